"""The scratch folder in which a case runs its servers, proxies and clients."""

import json
import random
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from compat.process import Process
from compat.trees import Tree

# With port 0 the system picks a free port, which the listener then logs.
UDP = "udp://127.0.0.1:0"
GRPC = "grpc://127.0.0.1:0"
# A failure shows the logs of this many of the latest processes.
PROCESSES_SHOWN = 4


@dataclass(frozen=True)
class Listener:
    """A server or a proxy that is ready, and the address at which it listens."""

    process: Process
    url: str


class Scratch:
    """A temporary folder. Leaving the `with` block kills its processes and removes it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="mendlink-compat-"))
        self._processes: list[Process] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
        shutil.rmtree(self.folder)

    def __truediv__(self, name: str) -> Path:
        return self.folder / name

    def write(self, name: str, size: int) -> bytes:
        """Writes and returns `size` random bytes, which depend only on the name."""
        content = random.Random(name).randbytes(size)
        (self / name).parent.mkdir(parents=True, exist_ok=True)
        (self / name).write_bytes(content)
        return content

    def start(self, tree: Tree, arguments: str) -> Process:
        process = Process(tree, arguments, self.folder)
        self._processes.append(process)
        return process

    def run(self, tree: Tree, arguments: str) -> str:
        """Runs a command that must succeed, and returns its stdout."""
        return self.start(tree, arguments).succeed()

    def report(self, tree: Tree, arguments: str) -> Any:
        """Runs a command that must succeed, and returns what it prints with `--json`."""
        return json.loads(self.run(tree, f"{arguments} --json"))

    def serve(self, tree: Tree, folder: str, listen: str, flags: str = "") -> Listener:
        arguments = f"serve --dir {folder} --listen {listen} --log-format json {flags}"
        return self._listen(tree, arguments)

    def proxy(self, tree: Tree, listen: str, to: str, flags: str = "") -> Listener:
        return self._listen(tree, f"proxy --listen {listen} --to {to} --json {flags}")

    def _listen(self, tree: Tree, arguments: str) -> Listener:
        process = self.start(tree, arguments)

        def urls() -> list[str]:
            return re.findall(r'listening on ([^\s"]+)', "\n".join(process.log))

        process.wait_until(urls, "its address")
        return Listener(process, urls()[0])

    def logs(self) -> str:
        """Returns the ends of the latest processes' logs, to explain a failure."""
        return "\n".join(process.log_tail() for process in self._processes[-PROCESSES_SHOWN:])


@dataclass(frozen=True)
class Case:
    """One check, which gets a new scratch folder. It passes unless `run` raises an exception."""

    title: str
    run: Callable[[Scratch], None]
