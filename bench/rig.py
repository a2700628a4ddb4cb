"""Two network namespaces joined by an emulated link, and the processes that run in them."""

import contextlib
import fcntl
import itertools
import math
import os
import signal
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MENDLINK = ROOT / "target/release/mendlink"
EMULATOR = ROOT / "target/bench/release/mendlink-bench-link"
NEAR, FAR = "10.213.0.1", "10.213.0.2"  # they exist only inside the two namespaces
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
SERIALS = itertools.count()


@dataclass(frozen=True)
class Link:
    rate: float = 10e6
    delay: float = 0.05
    queue: float = 0.1
    loss: float = 0
    burst: float = 1
    ber: float = 0
    seed: int = 1

    def capacity(self) -> float:
        """In bytes a second: rate x (1 - loss) x (1 - H(bit error rate))."""
        entropy = -sum(p * math.log2(p) for p in (self.ber, 1 - self.ber) if p > 0)
        return self.rate / 8 * (1 - self.loss) * (1 - entropy)

    def best_mtu(self, headers: int) -> int:
        """The packet size that carries most for a tool that drops every damaged packet."""
        sizes = range(200, 1501, 4)
        return max(sizes, key=lambda size: (1 - headers / size) * (1 - self.ber) ** (8 * size))


class Rig:
    """A scratch folder, and processes that end with it."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.stack = stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.namespaces: dict[str, str] = {}

    def start(self, host: str, *words: object) -> subprocess.Popen[bytes]:
        inside = ["ip", "netns", "exec", self.namespaces[host]] if self.namespaces else []
        process = subprocess.Popen(
            [*inside, *map(str, words)],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.stack.callback(end, process)
        return process

    def run(self, host: str, *words: object) -> None:
        if self.start(host, *words).wait() != 0:
            raise RuntimeError(f"{' '.join(map(str, words))} failed")

    def set_mtu(self, mtu: int) -> None:
        for host, name in self.namespaces.items():
            self.run(host, "ip", "link", "set", name, "mtu", mtu)

    def add_host(self, address: str) -> int:
        """Returns the file descriptor of its device."""
        name = self.namespaces[address] = f"ml{os.getpid()}x{next(SERIALS)}"
        device = os.open("/dev/net/tun", os.O_RDWR)
        self.stack.callback(os.close, device)
        fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
        subprocess.run(["ip", "netns", "add", name], check=True)
        self.stack.callback(subprocess.run, ["ip", "netns", "del", name])
        subprocess.run(["ip", "link", "set", name, "netns", name], check=True)
        self.run(address, "ip", "address", "add", f"{address}/24", "dev", name)
        self.run(address, "ip", "link", "set", name, "up", "txqueuelen", 10000)
        self.run(address, "ip", "link", "set", "lo", "up")
        for buffer in ("rmem", "wmem"):
            setting = f"/proc/sys/net/ipv4/tcp_{buffer}"
            self.run(address, "sh", "-c", f"echo 4096 131072 33554432 >{setting}")
        return device


def build_emulator() -> None:
    where = ["--manifest-path", "bench/link/Cargo.toml", "--target-dir", "target/bench"]
    subprocess.run(["cargo", "build", "--release", "--quiet", *where], cwd=ROOT, check=True)


def end(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextlib.contextmanager
def joined_by(link: Link, is_checked: bool) -> Iterator[Rig]:
    """A checked link drops damaged packets. Any other delivers them, as a modem's UDP port does."""
    with contextlib.ExitStack() as stack:
        rig = Rig(stack)
        near, far = rig.add_host(NEAR), rig.add_host(FAR)
        numbers = (link.rate, link.delay, link.queue, link.loss, link.burst, link.ber, link.seed)
        checks = "checked" if is_checked else "unchecked"
        command = [str(EMULATOR), *map(str, numbers), checks]
        stack.callback(end, subprocess.Popen(command, stdin=near, stdout=far, process_group=0))
        yield rig
