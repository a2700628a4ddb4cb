"""The tools that links.py compares, and how each of them is set up.

The other tools are tuned to the link, as a user who knew its conditions would tune them. mendlink
is told nothing about the link. Each setup function starts a receiver that stores `inbox/file`, and
returns the command that sends `file` to it.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rig import MENDLINK, RECEIVER_IP, SENDER_IP, Link, Rig

TCP_COPY = [sys.executable, Path(__file__).resolve().with_name("tcp_copy.py")]
Setup = Callable[[Rig, Link], list[object]]


@dataclass(frozen=True)
class Tool:
    name: str
    # Alternative configurations. Each is measured, and the best result counts.
    setups: list[Setup]
    # Whether the tool writes its copy in order, so that an unfinished copy shows its progress.
    is_stream: bool = False
    # Whether the link must drop damaged packets, because the tool would store their wrong bytes.
    needs_damaged_dropped: bool = True


def mendlink(rig: Rig, _link: Link) -> list[object]:
    url = f"udp://{RECEIVER_IP}:7070"
    key = ["--key-file", "key"]
    rig.run(SENDER_IP, MENDLINK, "keygen", "key")
    rig.start(RECEIVER_IP, MENDLINK, "serve", "--dir", "inbox", "--listen", url, *key)
    return [MENDLINK, "send", "file", url, *key]


def tcp(congestion_control: str, rig: Rig, link: Link) -> list[object]:
    rig.set_mtu(max(link.best_mtu(headers=52), 300))
    rig.start(RECEIVER_IP, *TCP_COPY, "receive", RECEIVER_IP, 7000, "inbox/file")
    return [*TCP_COPY, "send", RECEIVER_IP, 7000, "file", congestion_control]


def kcptun(with_parity: bool, rig: Rig, link: Link) -> list[object]:
    """Sets up kcptun in its fastest mode, with a window that just fills the link and its queue."""
    mtu = link.best_mtu(headers=100)
    packet_loss = 1 - (1 - link.loss) * (1 - link.ber) ** (8 * mtu)
    # For every 10 data shards, send one more parity shard than the expected loss calls for.
    parity = min(round(10 * packet_loss / max(1 - packet_loss, 0.01)) + 1, 30) if with_parity else 0
    window = link.rate / 8 * (2 * link.delay + link.queue) / mtu * 10 / (10 + parity)
    flags: list[object] = ["--mode", "fast3", "--nocomp", "--mtu", mtu - 28, "--rcvwnd", 8192]
    flags += ["--sndwnd", max(int(window), 32), "--datashard", 10, "--parityshard", parity]
    rig.start(RECEIVER_IP, *TCP_COPY, "receive", "127.0.0.1", 7000, "inbox/file")
    rig.start(
        RECEIVER_IP, "kcptun-server", "-l", f"{RECEIVER_IP}:7001", "-t", "127.0.0.1:7000", *flags
    )
    rig.start(
        SENDER_IP, "kcptun-client", "-l", "127.0.0.1:7000", "-r", f"{RECEIVER_IP}:7001", *flags
    )
    return [*TCP_COPY, "send", "127.0.0.1", 7000, "file", "cubic"]


def uftp(rig: Rig, link: Link) -> list[object]:
    """Sets up UFTP with the rate and the round trip, and with `-s` to tolerate long silences."""
    block = min(max(link.best_mtu(headers=56) - 56, 512), 1400)
    rig.start(
        RECEIVER_IP, "uftpd", "-d", "-I", RECEIVER_IP, "-D", rig.folder / "inbox", "-B", 4 << 20
    )
    timing = ["-R", int(0.98 * link.rate / 1024), "-r", 2 * link.delay, "-s", 50]
    hosts = ["-I", SENDER_IP, "-M", RECEIVER_IP, "-H", RECEIVER_IP]
    return ["uftp", *hosts, "-Y", "none", "-b", block, *timing, "file"]


TOOLS = [
    Tool("mendlink", [mendlink], needs_damaged_dropped=False),
    Tool("TCP BBR", [partial(tcp, "bbr")], is_stream=True),
    Tool("TCP Cubic", [partial(tcp, "cubic")], is_stream=True),
    Tool("kcptun", [partial(kcptun, False), partial(kcptun, True)], is_stream=True),
    Tool("UFTP", [uftp]),
]
