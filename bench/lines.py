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
from typing import NamedTuple

from rig import MENDLINK, RECEIVER_IP, SENDER_IP, Link, Rig, build_emulator, rig_with_link


class SerialLine(NamedTuple):
    baud: int
    ber: float = 0  # bit error rate
    dropped: float = 0  # the fraction of bytes that are lost


LINES = (
    SerialLine(115_200),
    SerialLine(115_200, ber=1e-5),
    SerialLine(115_200, ber=1e-4),
    SerialLine(57_600, ber=2e-3, dropped=1e-4),
    SerialLine(9600, ber=1e-2),
    SerialLine(3_000_000),
)
# A byte takes ten bits on a serial line: a start bit, eight data bits and a stop bit.
DATA_BITS_PER_BAUD = 0.8
# A sender is stopped after this multiple of the time that its file would take at capacity.
TIMEOUT_FACTOR = 4
DIODE_LOSSES = (0, 0.1, 0.15)
# Starts a receiver that stores `inbox/file`, and returns the command that sends `file` to it.
Setup = Callable[[Rig], list[object]]


def share_of_capacity(rig: Rig, setup: Setup, capacity: float, seconds: float) -> float:
    """Sends a file that would take `seconds` at `capacity`, which is in bytes per second.

    Returns the fraction of the capacity that was achieved, going by the sender's running time, or 0
    if the copy is not identical.
    """
    data = os.urandom(int(seconds * capacity))
    copy = rig.folder / "inbox/file"
    (rig.folder / "file").write_bytes(data)
    copy.parent.mkdir()
    command = setup(rig)
    time.sleep(1)  # Let the receiver start: none of the other tools says when it is ready.
    began = time.monotonic()
    with contextlib.suppress(subprocess.TimeoutExpired):
        rig.start(SENDER_IP, *command).wait(TIMEOUT_FACTOR * seconds)
    elapsed = time.monotonic() - began
    time.sleep(2)  # A one-way sender exits without waiting for the receiver to store the file.
    return seconds / elapsed if copy.exists() and copy.read_bytes() == data else 0


def mendlink_on_line(baud: int, rig: Rig) -> list[object]:
    rig.start(
        RECEIVER_IP, MENDLINK, "serve", "--dir", "inbox", "--listen", f"serial://far?baud={baud}"
    )
    return [MENDLINK, "send", "file", f"serial://near?baud={baud}"]


def zmodem(block: int, rig: Rig) -> list[object]:
    """Sets up ZMODEM. Its window keeps the sender from running far past a request to resend."""
    rig.start(RECEIVER_IP, "sh", "-c", "cd inbox && exec rz --binary <../far >../far")
    sizes = f"--packetlen {min(block, 1024)} --windowsize {8 * block}"
    return ["sh", "-c", f"exec sz --binary {sizes} file <near >near"]


def measure_on_line(setup: Setup, baud: int, ber: float, dropped: float, seconds: float) -> float:
    """Returns the share of capacity that a tool gets on a line emulated by `mendlink proxy`."""
    with contextlib.ExitStack() as stack:
        rig = Rig(stack)
        ends = ["--listen", f"serial://near?baud={baud}", "--to", f"serial://far?baud={baud}"]
        rig.start(
            SENDER_IP, MENDLINK, "proxy", *ends, "--delay=10ms", "--ber", ber, "--loss", dropped
        )
        time.sleep(1)
        link = Link(rate=DATA_BITS_PER_BAUD * baud, loss=dropped, ber=ber)
        return share_of_capacity(rig, setup, link.capacity(), seconds)


def serial(seconds: float) -> None:
    """Prints the table that compares mendlink with ZMODEM on each of LINES."""
    print("| baud | bit errors | bytes dropped | mendlink | ZMODEM |\n|---|---|---|---|---|")
    for baud, ber, dropped in LINES:
        our_share = measure_on_line(partial(mendlink_on_line, baud), baud, ber, dropped, seconds)
        blocks = (128, 1024) if ber else (1024, 8192)
        zmodem_share = max(
            measure_on_line(partial(zmodem, size), baud, ber, dropped, seconds) for size in blocks
        )
        print(
            f"| {baud:,} | {ber:g} | {dropped:g} | {our_share:.0%} | {zmodem_share:.0%} |",
            flush=True,
        )


def mendlink_one_way(link: Link, rig: Rig) -> list[object]:
    url = f"udp://{RECEIVER_IP}:7070"
    flags = ["--one-way", "--key-file", "key"]
    rig.run(SENDER_IP, MENDLINK, "keygen", "key")
    rig.start(RECEIVER_IP, MENDLINK, "serve", "--dir", "inbox", "--listen", url, *flags)
    return [MENDLINK, "send", "file", url, *flags, "--rate", f"{link.rate:.0f}bit"]


def udpcast(link: Link, rig: Rig) -> list[object]:
    """Sets up udpcast with its longest, most interleaved blocks, and mendlink's 25% of parity."""
    listen = ["--interface", RECEIVER_IP, "--mcast-rdv-address", SENDER_IP, "--nosync", "--nokbd"]
    rig.start(RECEIVER_IP, "udp-receiver", "--file", "inbox/file", *listen)
    route = [
        "--interface",
        SENDER_IP,
        "--mcast-rdv-address",
        RECEIVER_IP,
        "--mcast-data-address",
        RECEIVER_IP,
    ]
    timing = [
        "--max-bitrate",
        int(0.98 * link.rate),
        "--rexmit-hello-interval",
        10,
        "--autostart",
        10,
    ]
    return ["udp-sender", "--file", "file", "--async", "--nokbd", "--fec=8x32/128", *route, *timing]


def diode(seconds: float, runs: int) -> None:
    """Prints the table that compares mendlink with udpcast, neither of which uses a return path."""
    build_emulator()
    print("| loss, in runs of 8 | mendlink | udpcast |\n|---|---|---|")
    for loss in DIODE_LOSSES:
        cells = []
        for tool in (mendlink_one_way, udpcast):
            shares = []
            for seed in range(runs):
                link = Link(rate=20e6, delay=0.001, loss=loss, burst=8 if loss else 1, seed=seed)
                with rig_with_link(link, drops_damaged=True) as rig:
                    shares.append(
                        share_of_capacity(rig, partial(tool, link), link.capacity(), seconds)
                    )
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
