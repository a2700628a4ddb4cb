"""The test rig that the benchmarks share: a scratch folder, processes and an emulated link.

For a network benchmark, the sender and the receiver each run in a network namespace with one TUN
device. The emulator in bench/link copies packets between the two devices, and damages them.
"""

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
# These addresses exist only inside the two namespaces.
SENDER_IP = "10.213.0.1"
RECEIVER_IP = "10.213.0.2"
# From <linux/if_tun.h>.
TUNSETIFF = 0x400454CA
IFF_TUN = 0x0001
IFF_NO_PI = 0x1000
NAMESPACE_NUMBERS = itertools.count()


@dataclass(frozen=True)
class Link:
    """The conditions of an emulated link, which apply in both directions."""

    rate: float = 10e6  # bits per second
    delay: float = 0.05  # one-way delay, in seconds
    queue: float = 0.1  # the longest that a packet may wait in the queue, in seconds
    loss: float = 0  # the fraction of packets that are lost
    burst: float = 1  # the mean number of packets in a run of losses
    ber: float = 0  # bit error rate
    seed: int = 1
    variation: float = 0  # the standard deviation of the logarithm of the forward rate
    bucket: int = 0  # the bytes in a policer's token bucket, which takes the place of the queue
    scatter: float = 0  # the seconds by which packets may overtake each other

    def capacity(self) -> float:
        """The capacity in bytes per second: rate x (1 - loss) x (1 - H(bit error rate))."""
        entropy = -sum(p * math.log2(p) for p in (self.ber, 1 - self.ber) if p > 0)
        return self.rate / 8 * (1 - self.loss) * (1 - entropy)

    def best_mtu(self, headers: int) -> int:
        """The packet size that gives the most goodput if every damaged packet is dropped.

        `headers` is the number of bytes in each packet that are not payload.
        """
        sizes = range(200, 1501, 4)
        return max(sizes, key=lambda size: (1 - headers / size) * (1 - self.ber) ** (8 * size))


class Rig:
    """A scratch folder and the processes that run in it. Closing `stack` cleans up both."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.stack = stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.namespaces: dict[str, str] = {}

    def start(self, host: str, *command: object) -> subprocess.Popen[bytes]:
        """Starts a command in the namespace of `host`, or directly if the rig has no hosts."""
        prefix = ["ip", "netns", "exec", self.namespaces[host]] if self.namespaces else []
        process = subprocess.Popen(
            [*prefix, *map(str, command)],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.stack.callback(kill_process_group, process)
        return process

    def run(self, host: str, *command: object) -> None:
        """Runs a command as `start` does, waits for it, and raises an error if it fails."""
        if self.start(host, *command).wait() != 0:
            raise RuntimeError(f"{' '.join(map(str, command))} failed")

    def set_mtu(self, mtu: int) -> None:
        for host, name in self.namespaces.items():
            self.run(host, "ip", "link", "set", name, "mtu", mtu)

    def add_host(self, address: str) -> int:
        """Creates a namespace whose TUN device has `address`. Returns the device's descriptor."""
        name = self.namespaces[address] = f"ml{os.getpid()}x{next(NAMESPACE_NUMBERS)}"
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
    paths = ["--manifest-path", "bench/link/Cargo.toml", "--target-dir", "target/bench"]
    subprocess.run(["cargo", "build", "--release", "--quiet", *paths], cwd=ROOT, check=True)


def kill_process_group(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextlib.contextmanager
def rig_with_link(link: Link, drops_damaged: bool) -> Iterator[Rig]:
    """Yields a rig in which the hosts SENDER_IP and RECEIVER_IP are joined by `link`.

    With `drops_damaged`, the link drops each packet in which it has flipped a bit. Otherwise it
    delivers such packets, as the UDP port of a modem does.
    """
    with contextlib.ExitStack() as stack:
        rig = Rig(stack)
        sender_tun = rig.add_host(SENDER_IP)
        receiver_tun = rig.add_host(RECEIVER_IP)
        parameters = (link.rate, link.delay, link.queue, link.loss, link.burst, link.ber, link.seed)
        unevenness = (link.variation, link.bucket, link.scatter)
        mode = "checked" if drops_damaged else "unchecked"
        command = [str(EMULATOR), *map(str, parameters + unevenness), mode]
        emulator = subprocess.Popen(command, stdin=sender_tun, stdout=receiver_tun, process_group=0)
        stack.callback(kill_process_group, emulator)
        yield rig
