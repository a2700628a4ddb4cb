"""The tools that race, each tuned to the link as a user who knew it would. mendlink is not told.

Each starts its receiver, which stores `inbox/file`, and returns the command that sends `file`.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rig import FAR, MENDLINK, NEAR, Link, Rig

TCP_COPY = [sys.executable, Path(__file__).resolve().with_name("tcp_copy.py")]
Setup = Callable[[Rig, Link], list[object]]


@dataclass(frozen=True)
class Tool:
    name: str
    setups: list[Setup]  # the best of them counts
    is_stream: bool = False  # its copy grows in order, so that an unfinished one can be measured
    needs_checked_link: bool = True


def mendlink(rig: Rig, _link: Link) -> list[object]:
    url, key = f"udp://{FAR}:7070", ["--key-file", "key"]
    rig.run(NEAR, MENDLINK, "keygen", "key")
    rig.start(FAR, MENDLINK, "serve", "--dir", "inbox", "--listen", url, *key)
    return [MENDLINK, "send", "file", url, *key]


def tcp(control: str, rig: Rig, link: Link) -> list[object]:
    rig.set_mtu(max(link.best_mtu(headers=52), 300))
    rig.start(FAR, *TCP_COPY, "receive", FAR, 7000, "inbox/file")
    return [*TCP_COPY, "send", FAR, 7000, "file", control]


def kcptun(with_parity: bool, rig: Rig, link: Link) -> list[object]:
    """Its fastest mode, with a window that just fills the link and its queue."""
    mtu = link.best_mtu(headers=100)
    erased = 1 - (1 - link.loss) * (1 - link.ber) ** (8 * mtu)
    parity = min(round(10 * erased / max(1 - erased, 0.01)) + 1, 30) if with_parity else 0
    window = link.rate / 8 * (2 * link.delay + link.queue) / mtu * 10 / (10 + parity)
    flags: list[object] = ["--mode", "fast3", "--nocomp", "--mtu", mtu - 28, "--rcvwnd", 8192]
    flags += ["--sndwnd", max(int(window), 32), "--datashard", 10, "--parityshard", parity]
    rig.start(FAR, *TCP_COPY, "receive", "127.0.0.1", 7000, "inbox/file")
    rig.start(FAR, "kcptun-server", "-l", f"{FAR}:7001", "-t", "127.0.0.1:7000", *flags)
    rig.start(NEAR, "kcptun-client", "-l", "127.0.0.1:7000", "-r", f"{FAR}:7001", *flags)
    return [*TCP_COPY, "send", "127.0.0.1", 7000, "file", "cubic"]


def uftp(rig: Rig, link: Link) -> list[object]:
    """Told the rate and the round trip, and to bear with much silence."""
    block = min(max(link.best_mtu(headers=56) - 56, 512), 1400)
    rig.start(FAR, "uftpd", "-d", "-I", FAR, "-D", rig.folder / "inbox", "-B", 4 << 20)
    pace = ["-R", int(0.98 * link.rate / 1024), "-r", 2 * link.delay, "-s", 50]
    return ["uftp", "-I", NEAR, "-M", FAR, "-H", FAR, "-Y", "none", "-b", block, *pace, "file"]


TOOLS = [
    Tool("mendlink", [mendlink], needs_checked_link=False),
    Tool("TCP BBR", [partial(tcp, "bbr")], is_stream=True),
    Tool("TCP Cubic", [partial(tcp, "cubic")], is_stream=True),
    Tool("kcptun", [partial(kcptun, False), partial(kcptun, True)], is_stream=True),
    Tool("UFTP", [uftp]),
]
