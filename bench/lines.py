#!/usr/bin/env python3
"""Race mendlink against ZMODEM on an emulated serial line, and against udpcast one way.

It needs `apt-get install lrzsz udpcast iproute2` and `cargo build --release`, and `diode` needs
root. Traffic stays between pseudo-terminals or namespaces that it makes.
"""

import argparse
import contextlib
import os
import subprocess
import time
from collections.abc import Callable
from functools import partial

from rig import FAR, MENDLINK, NEAR, Link, Rig, build_emulator, joined_by

LINES = (  # baud, bit error rate, share of bytes dropped
    (115_200, 0, 0),
    (115_200, 1e-5, 0),
    (115_200, 1e-4, 0),
    (57_600, 2e-3, 1e-4),
    (9600, 1e-2, 0),
    (3_000_000, 0, 0),
)
DIODE_LOSSES = (0, 0.1, 0.15)
Setup = Callable[[Rig], list[object]]


def share(rig: Rig, setup: Setup, capacity: float, seconds: float) -> float:
    """Of the capacity, in bytes a second, by the sender's time. Only an exact copy counts."""
    data, copy = os.urandom(int(seconds * capacity)), rig.folder / "inbox/file"
    (rig.folder / "file").write_bytes(data)
    copy.parent.mkdir()
    command = setup(rig)
    time.sleep(1)  # none of the peers says when it is ready
    began = time.monotonic()
    with contextlib.suppress(subprocess.TimeoutExpired):
        rig.start(NEAR, *command).wait(4 * seconds)
    elapsed = time.monotonic() - began
    time.sleep(2)  # one way, the sender does not wait for the receiver
    return seconds / elapsed if copy.exists() and copy.read_bytes() == data else 0


def mendlink_on_line(baud: int, rig: Rig) -> list[object]:
    rig.start(FAR, MENDLINK, "serve", "--dir", "inbox", "--listen", f"serial://far?baud={baud}")
    return [MENDLINK, "send", "file", f"serial://near?baud={baud}"]


def zmodem(block: int, rig: Rig) -> list[object]:
    """The window keeps it from running far ahead of a request to go back."""
    rig.start(FAR, "sh", "-c", "cd inbox && exec rz --binary <../far >../far")
    sizes = f"--packetlen {min(block, 1024)} --windowsize {8 * block}"
    return ["sh", "-c", f"exec sz --binary {sizes} file <near >near"]


def on_line(setup: Setup, baud: int, ber: float, dropped: float, seconds: float) -> float:
    with contextlib.ExitStack() as stack:
        rig = Rig(stack)
        ends = ["--listen", f"serial://near?baud={baud}", "--to", f"serial://far?baud={baud}"]
        rig.start(NEAR, MENDLINK, "proxy", *ends, "--delay=10ms", "--ber", ber, "--loss", dropped)
        time.sleep(1)
        return share(rig, setup, Link(rate=0.8 * baud, loss=dropped, ber=ber).capacity(), seconds)


def serial(seconds: float) -> None:
    print("| baud | bit errors | bytes dropped | mendlink | ZMODEM |\n|---|---|---|---|---|")
    for baud, ber, dropped in LINES:
        ours = on_line(partial(mendlink_on_line, baud), baud, ber, dropped, seconds)
        blocks = (128, 1024) if ber else (1024, 8192)
        peer = max(on_line(partial(zmodem, size), baud, ber, dropped, seconds) for size in blocks)
        print(f"| {baud:,} | {ber:g} | {dropped:g} | {ours:.0%} | {peer:.0%} |", flush=True)


def mendlink_one_way(link: Link, rig: Rig) -> list[object]:
    url, flags = f"udp://{FAR}:7070", ["--one-way", "--key-file", "key"]
    rig.run(NEAR, MENDLINK, "keygen", "key")
    rig.start(FAR, MENDLINK, "serve", "--dir", "inbox", "--listen", url, *flags)
    return [MENDLINK, "send", "file", url, *flags, "--rate", f"{link.rate:.0f}bit"]


def udpcast(link: Link, rig: Rig) -> list[object]:
    """Its longest and most deeply interleaved blocks, with mendlink's 25% of parity."""
    listen = ["--interface", FAR, "--mcast-rdv-address", NEAR, "--nosync", "--nokbd"]
    rig.start(FAR, "udp-receiver", "--file", "inbox/file", *listen)
    route = ["--interface", NEAR, "--mcast-rdv-address", FAR, "--mcast-data-address", FAR]
    pace = [
        "--max-bitrate",
        int(0.98 * link.rate),
        "--rexmit-hello-interval",
        10,
        "--autostart",
        10,
    ]
    return ["udp-sender", "--file", "file", "--async", "--nokbd", "--fec=8x32/128", *route, *pace]


def diode(seconds: float, runs: int) -> None:
    build_emulator()
    print("| loss, in runs of 8 | mendlink | udpcast |\n|---|---|---|")
    for loss in DIODE_LOSSES:
        cells = []
        for tool in (mendlink_one_way, udpcast):
            shares = []
            for seed in range(runs):
                link = Link(rate=20e6, delay=0.001, loss=loss, burst=8 if loss else 1, seed=seed)
                with joined_by(link, is_checked=True) as rig:
                    shares.append(share(rig, partial(tool, link), link.capacity(), seconds))
            arrived = [value for value in shares if value]
            cells.append(f"{len(arrived)} of {runs}" + (f", {min(arrived):.0%}" if arrived else ""))
        print(f"| {loss:.0%} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("race", choices=["serial", "diode"])
    parser.add_argument("--seconds", type=float, default=15, help="the file's time at capacity")
    parser.add_argument("--runs", type=int, default=5, help="for diode, each with its own losses")
    args = parser.parse_args()
    if args.race == "serial":
        serial(args.seconds)
    elif os.geteuid() != 0:
        parser.error("making network namespaces needs root")
    else:
        diode(args.seconds, args.runs)


if __name__ == "__main__":
    main()
