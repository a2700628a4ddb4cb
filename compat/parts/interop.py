"""The released binary and today's move files with each other, in either role, on every carrier.

Every link goes through a proxy that loses packets and flips bits. On a clean link the two ends
would never have to agree on the inner code or the erasure code.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

from compat.failure import Failure, require
from compat.scratch import GRPC, UDP, Case, Listener, Scratch
from compat.trees import Tree

# The proxy makes two pseudo-terminals, and links to them under these names in the scratch folder.
CLIENT_PORT = "serial://near?baud=1000000"
SERVER_PORT = "serial://far?baud=1000000"
PACKET_DAMAGE = "--loss 8% --ber 2e-5"
# On a line the proxy loses single bytes, each of which costs a whole frame.
LINE_DAMAGE = "--loss 0.02% --ber 1e-4"

FILE_SIZE = 100_000
# A one-way receiver that is starved of CPU loses packets, and the remedy is to send again. A real
# incompatibility fails every attempt.
ONE_WAY_ATTEMPTS = 4
ONE_WAY_ATTEMPT_SECONDS = 15.0


@dataclass(frozen=True)
class Setup:
    release: Tree
    client: Tree
    server: Tree
    carrier: str
    has_key: bool

    @property
    def key_flag(self) -> str:
        return "--key-file key" if self.has_key else ""

    def __str__(self) -> str:
        key = "with a key" if self.has_key else "without a key"
        return f"client {self.client.name}, server {self.server.name}, {self.carrier}, {key}"


@dataclass(frozen=True)
class FileState:
    """All that a transfer keeps of a file."""

    content: bytes
    modified_ns: int
    is_executable: bool


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    for (client, server), has_key in product([(release, today), (today, release)], [False, True]):
        for carrier in ["udp", "grpc", "serial"]:
            setup = Setup(release, client, server, carrier, has_key)
            yield Case(f"send, ls and get: {setup}", partial(two_way, setup))
            if carrier != "grpc":
                yield Case(f"one way: {setup}", partial(one_way, setup))
    yield Case(f"a tunnel to server {release.name}", partial(tunnel, release, today))


def tunnel(release: Tree, today: Tree, scratch: Scratch) -> None:
    """A server that predates tunnels gives one line that says so, and a later one an unknown name."""
    has_tunnels = scratch.start(release, "tunnel --help").wait() == 0
    server = scratch.serve(release, "served", UDP)
    client = scratch.start(today, f"tunnel {server.url} --stdio ssh")
    expected = "exposes nothing" if has_tunnels else "too old for tunnels"
    is_right = client.wait() == 1 and len(client.log) == 1 and expected in client.log[0]
    require(is_right, f"the tunnel printed {client.log}")


def two_way(setup: Setup, scratch: Scratch) -> None:
    originals = write_originals(scratch)
    _, url = open_link(scratch, setup, server_flags="")

    scratch.run(setup.client, f"send originals/file originals/folder {url} {setup.key_flag}")
    require_same(originals, scratch / "served")

    entries = scratch.report(setup.client, f"ls {url} {setup.key_flag}")["entries"]
    kinds = {entry["name"]: entry["kind"] for entry in entries}
    sizes = [entry["bytes"] for entry in entries if entry["kind"] == "file"]
    is_right = kinds == {"file": "file", "folder": "directory"} and sizes == [FILE_SIZE]
    require(is_right, f"the listing is wrong: {entries}")

    (scratch / "fetched").mkdir()
    for name in ["file", "folder"]:
        scratch.run(setup.client, f"get {url} {name} fetched {setup.key_flag}")
    require_same(originals, scratch / "fetched")

    # An end that sends differences must fall back to whole files for one that cannot take them.
    edited = originals / "file"
    edited.write_bytes(edited.read_bytes()[:-10] + bytes(10_000))
    scratch.run(setup.client, f"send originals/file {url} --overwrite {setup.key_flag}")
    scratch.run(setup.client, f"get {url} file fetched --overwrite {setup.key_flag}")
    require_same(originals, scratch / "fetched")


def one_way(setup: Setup, scratch: Scratch) -> None:
    originals = write_originals(scratch)
    server, url = open_link(scratch, setup, server_flags="--one-way")
    rate = "--rate 5Mbit" if setup.carrier == "udp" else ""
    flags = f"--one-way --redundancy 60% {rate} {setup.key_flag}"

    def has_all() -> bool:
        return not differences(originals, scratch / "served")

    for _ in range(ONE_WAY_ATTEMPTS):
        scratch.run(setup.client, f"send originals/file originals/folder {url} {flags}")
        if server.process.reaches(has_all, ONE_WAY_ATTEMPT_SECONDS):
            break
    require_same(originals, scratch / "served")
    server.process.wait_until(
        lambda: any(event.get("rebuilt") for event in server.process.events()),
        "a file that was rebuilt from parity",
    )


def open_link(scratch: Scratch, setup: Setup, server_flags: str) -> tuple[Listener, str]:
    """Starts a server behind the release's proxy. Returns it, and the address for the client."""
    scratch.run(setup.release, "keygen key")
    flags = f"{server_flags} {setup.key_flag}"
    if setup.carrier == "serial":
        scratch.proxy(setup.release, CLIENT_PORT, SERVER_PORT, LINE_DAMAGE)
        return scratch.serve(setup.server, "served", SERVER_PORT, flags), CLIENT_PORT
    listen = UDP if setup.carrier == "udp" else GRPC
    server = scratch.serve(setup.server, "served", listen, flags)
    return server, scratch.proxy(setup.release, listen, server.url, PACKET_DAMAGE).url


def write_originals(scratch: Scratch) -> Path:
    scratch.write("originals/file", FILE_SIZE)
    scratch.write("originals/folder/empty file", 0)
    scratch.write("originals/folder/inner/größe.bin", 3000)
    scratch.write("originals/folder/script", 100)
    (scratch / "originals/folder/script").chmod(0o755)
    (scratch / "originals/folder/empty folder").mkdir()
    # Text compresses, so this file shows whether a compressing end falls back for one that cannot.
    (scratch / "originals/folder/text").write_text("the same line again\n" * 500)
    return scratch / "originals"


def snapshot(root: Path) -> dict[Path, FileState | None]:
    """Reads a folder, apart from mendlink's own state in it. A folder inside it maps to None."""
    found: dict[Path, FileState | None] = {}
    for parent, folders, files in os.walk(root):
        folders[:] = [name for name in folders if name != ".mendlink"]
        for name in folders:
            found[Path(parent, name).relative_to(root)] = None
        for name in files:
            path = Path(parent, name)
            status = path.stat()
            is_executable = bool(status.st_mode & 0o100)
            state = FileState(path.read_bytes(), status.st_mtime_ns, is_executable)
            found[path.relative_to(root)] = state
    return found


def differences(original: Path, copy: Path) -> list[str]:
    """Returns the names that only one of two folders has, or that differ between them."""
    return sorted({str(name) for name, _ in snapshot(original).items() ^ snapshot(copy).items()})


def require_same(original: Path, copy: Path) -> None:
    if names := differences(original, copy):
        raise Failure(f"{copy.name} differs from the originals in: {', '.join(names)}")
