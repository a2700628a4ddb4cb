#!/usr/bin/env python3
"""Time small messages through mendlink's tunnel, kcptun and plain TCP, over an emulated link.

It needs root, `apt-get install iproute2 kcptun`, and `cargo build --release`. Traffic stays between
namespaces that it makes.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from chat import MESSAGE_LEN, PATIENCE, WARM_UP
from rig import MENDLINK, RECEIVER_IP, SENDER_IP, Link, Rig, build_emulator, rig_with_link

CHAT = [sys.executable, Path(__file__).resolve().with_name("chat.py")]
PORT = 7000
LONG_LINK = Link(rate=10e6, delay=0.1)


@dataclass(frozen=True)
class Case:
    name: str
    link: Link
    has_bulk: bool = False


CASES = [
    Case("no loss", LONG_LINK),
    Case("10% loss", replace(LONG_LINK, loss=0.1)),
    Case("10% loss in runs of 3", replace(LONG_LINK, loss=0.1, burst=3)),
    Case("30% loss", replace(LONG_LINK, loss=0.3)),
    Case("10% loss, beside a bulk stream", replace(LONG_LINK, loss=0.1, queue=0.2), has_bulk=True),
]


def mendlink(rig: Rig, _link: Link) -> str:
    url, key = f"udp://{RECEIVER_IP}:7070", ["--key-file", "key"]
    target, entrance = f"chat=tcp://{RECEIVER_IP}:{PORT}", f"chat=tcp://127.0.0.1:{PORT}"
    rig.run(SENDER_IP, MENDLINK, "keygen", "key")
    rig.start(RECEIVER_IP, MENDLINK, "serve", "--listen", url, *key, "--expose", target)
    rig.start(SENDER_IP, MENDLINK, "tunnel", url, *key, "--forward", entrance)
    return "127.0.0.1"


def tcp_bbr(rig: Rig, _link: Link) -> str:
    for host, device in rig.namespaces.items():
        other = RECEIVER_IP if host == SENDER_IP else SENDER_IP
        rig.run(host, "ip", "route", "add", other, "dev", device, "congctl", "bbr")
    return RECEIVER_IP


def kcptun(rig: Rig, link: Link) -> str:
    """Its fastest mode and its default parity, with a window that just fills the link."""
    window = int(link.rate / 8 * 2 * link.delay / 1350)
    flags = ["--mode", "fast3", "--nocomp", "--sndwnd", window, "--rcvwnd", 4096]
    server = f"{RECEIVER_IP}:7001"
    rig.start(RECEIVER_IP, "kcptun-server", "-l", server, "-t", f"{RECEIVER_IP}:{PORT}", *flags)
    rig.start(SENDER_IP, "kcptun-client", "-l", f"127.0.0.1:{PORT}", "-r", server, *flags)
    return "127.0.0.1"


# Each sets up its two ends, and returns the host to which the client connects.
TOOLS: dict[str, Callable[[Rig, Link], str]] = {
    "mendlink": mendlink,
    "TCP BBR": tcp_bbr,
    "kcptun": kcptun,
}


def bytes_sent(rig: Rig, host: str) -> int:
    """All that `host` has put on the link, IP headers included."""
    name = rig.namespaces[host]
    shown = subprocess.check_output(["ip", "-n", name, "-json", "-stats", "link", "show", name])
    return int(json.loads(shown)[0]["stats64"]["tx"]["bytes"])


def measure(case: Case, tool: str, seconds: float, seed: int) -> tuple[float, float, float]:
    """The median and 99th percentile delay in round trips, and the cost or the bulk stream's share."""
    link = replace(case.link, seed=seed)
    with rig_with_link(link, drops_damaged=True) as rig:
        rig.start(RECEIVER_IP, *CHAT, "serve", RECEIVER_IP, PORT)
        host = TOOLS[tool](rig, link)
        time.sleep(1)  # Let the ends start: the other tools do not say when they are ready.
        client = rig.start(SENDER_IP, *CHAT, "talk", host, PORT, seconds, int(case.has_bulk))
        client.wait(WARM_UP + seconds + 3 * PATIENCE)
        result = json.loads((rig.folder / "chat.json").read_text())
        cost = bytes_sent(rig, SENDER_IP) / (MESSAGE_LEN * len(result["delays"]))
    percentiles = statistics.quantiles(result["delays"], n=100)
    share = result["bulk_bytes"] / seconds / link.capacity()
    round_trip = 2 * link.delay
    return (
        percentiles[49] / round_trip,
        percentiles[98] / round_trip,
        share if case.has_bulk else cost,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", nargs="+", choices=list(TOOLS), default=list(TOOLS))
    parser.add_argument("--seconds", type=float, default=15, help="the length of each run")
    parser.add_argument("--runs", type=int, default=3, help="the seeds of which to take the median")
    parser.add_argument("--jobs", type=int, default=1, help="how many links to run at once")
    args = parser.parse_args()
    build_emulator()
    print("| link | " + " | ".join(args.tools) + " |\n|---|" + "---|" * len(args.tools))
    with ThreadPoolExecutor(args.jobs) as pool:
        seeds = range(1, args.runs + 1)
        runs = {
            (case, tool): [pool.submit(measure, case, tool, args.seconds, seed) for seed in seeds]
            for case in CASES
            for tool in args.tools
        }
        for case in CASES:
            cells = []
            for tool in args.tools:
                figures = zip(*(run.result() for run in runs[case, tool]), strict=True)
                p50, p99, last = map(statistics.median, figures)
                ending = f"bulk {last:.0%}" if case.has_bulk else f"cost {last:.1f}"
                cells.append(f"{p50:.2f} / {p99:.2f}, {ending}")
            print(f"| {case.name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
