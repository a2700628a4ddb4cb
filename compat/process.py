"""A running `mendlink` process, whose log can be waited on."""

import json
import os
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from compat.failure import Failure, require
from compat.trees import Tree

# The longest wait for anything, in seconds. It only turns a hang into a failure, so it is far
# more than a busy machine needs.
TIMEOUT = 120.0
# How often a condition is tested while nothing is logged, in seconds. A file grows silently.
POLL_INTERVAL = 0.05
# The lines of each process's log that a failure shows.
LOG_LINES_SHOWN = 8


class Process:
    def __init__(self, tree: Tree, arguments: str, folder: Path) -> None:
        """Starts the binary of `tree` in `folder`, with arguments that are split as by a shell."""
        self.title = f"[{tree.name}] mendlink {arguments}"
        self.log: list[str] = []
        self._logged = threading.Condition()
        # A file, unlike a pipe, never makes the process wait for a reader.
        self._stdout = tempfile.TemporaryFile()  # noqa: SIM115
        self._child = subprocess.Popen(
            [tree.build.binary, *shlex.split(arguments)],
            cwd=folder,
            # The caller's MENDLINK_* and RUST_LOG variables would change what the binary does.
            env={name: os.environ[name] for name in ["PATH", "TMPDIR"] if name in os.environ},
            stdin=subprocess.DEVNULL,
            stdout=self._stdout,
            stderr=subprocess.PIPE,
            errors="replace",
        )
        self._reader = threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()

    def _read_log(self) -> None:
        assert self._child.stderr
        with self._child.stderr as lines:
            for line in lines:
                with self._logged:
                    self.log.append(line.rstrip())
                    self._logged.notify_all()

    def events(self) -> list[dict[str, Any]]:
        """Returns what a server with `--log-format json` has logged so far."""
        return [json.loads(line) for line in self.log if line.startswith("{")]

    def reaches(self, condition: Callable[[], object], timeout: float) -> bool:
        """Waits for a condition, which is tested again after each line of the log.

        Returns False if the time runs out or the process ends first.
        """
        deadline = time.monotonic() + timeout
        with self._logged:
            while not condition():
                if time.monotonic() > deadline or not self._reader.is_alive():
                    return False
                self._logged.wait(POLL_INTERVAL)
        return True

    def wait_until(self, condition: Callable[[], object], description: str) -> None:
        require(self.reaches(condition, TIMEOUT), f"{self.title}: waited in vain for {description}")

    def wait(self) -> int:
        """Waits for the process to end, and returns its exit status."""
        try:
            status = self._child.wait(TIMEOUT)
        except subprocess.TimeoutExpired:
            raise Failure(f"{self.title}: did not end") from None
        self._reader.join()
        return status

    def stdout(self) -> str:
        """Returns all that the process printed. Call it once the process has ended."""
        self._stdout.seek(0)
        return self._stdout.read().decode()

    def succeed(self) -> str:
        """Waits for the process to end with status 0, and returns its stdout."""
        status = self.wait()
        require(status == 0, f"{self.title}: ended with status {status}")
        return self.stdout()

    def stop(self) -> str:
        """Shuts a server or a proxy down in good order, and returns its stdout."""
        self._child.terminate()
        return self.succeed()

    def kill(self) -> None:
        self._child.kill()
        self.wait()

    def log_tail(self) -> str:
        return "\n    ".join([f"  {self.title}", *self.log[-LOG_LINES_SHOWN:]])
