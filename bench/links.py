#!/usr/bin/env python3
"""Race mendlink, TCP, kcptun and UFTP over an emulated link, at rising loss and bit error rates.

It needs root, `apt-get install iproute2 kcptun uftp gnuplot-nox`, and
`cargo build --release`. Traffic stays between namespaces that it makes.
"""

import argparse
import contextlib
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from rig import SENDER_IP, Link, build_emulator, rig_with_link
from tools import TOOLS, Setup, Tool

LOSSES = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5)
BIT_ERROR_RATES = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
# Timeouts, as multiples of the time that the file would take at the link's capacity. A stream is
# credited with its unfinished copy, so it can be stopped sooner than a tool that has to finish.
STREAM_TIMEOUT_FACTOR = 1.5
WHOLE_FILE_TIMEOUT_FACTOR = 4


def goodput(tool: Tool, setup: Setup, link: Link, seconds: float) -> float:
    """Sends a file that would take `seconds` at the link's capacity, and returns the goodput.

    The goodput is in bytes per second, and includes start-up. It is 0 if the copy has a wrong byte.
    """
    data = os.urandom(int(seconds * link.capacity()))
    with rig_with_link(link, tool.needs_damaged_dropped) as rig:
        (rig.folder / "file").write_bytes(data)
        (rig.folder / "inbox").mkdir()
        command = setup(rig, link)
        time.sleep(1)  # Let the receiver start: none of the other tools says when it is ready.
        began = time.monotonic()
        sender = rig.start(SENDER_IP, *command)
        timeout_factor = STREAM_TIMEOUT_FACTOR if tool.is_stream else WHOLE_FILE_TIMEOUT_FACTOR
        with contextlib.suppress(subprocess.TimeoutExpired):
            sender.wait(seconds * timeout_factor)
        elapsed = time.monotonic() - began
        path = rig.folder / "inbox/file"
        copy = path.read_bytes() if path.exists() else b""
    is_correct = data.startswith(copy) if tool.is_stream else copy == data
    return len(copy) / elapsed if is_correct else 0


def plot(results: dict[Link, list[float]], base: Link, path: Path) -> None:
    """Writes an SVG of each tool's goodput against packet loss and against bit error rate."""
    script = [
        'set terminal svg size 1000,420 font "sans,13" background "white"',
        f'set multiplot layout 1,2 title "{base.rate / 1e6:g} Mbit/s, {2e3 * base.delay:g} ms round trip"',
        "set key center right; set autoscale xfix",
        f'set grid; set ylabel "goodput, Mbit/s"; set yrange [0:{1.05 * base.rate / 1e6}]',
    ]
    by_loss = {100 * link.loss: link for link in results if not link.ber}
    by_errors = {link.ber: link for link in results if link.ber}
    for links, axis in (
        (by_loss, 'set xlabel "packets lost, %"; unset key'),
        (by_errors, 'set xlabel "bit error rate"; set log x; set format x "%.0e"; set key on'),
    ):
        script.append("$data << END")
        for x, link in links.items():
            speeds = (8e-6 * speed for speed in (link.capacity(), *results[link]))
            script.append(" ".join(map(str, (x, *speeds))))
        curves = ['$data using 1:2 with lines dashtype 2 linecolor "black" title "capacity"']
        for column, tool in enumerate(TOOLS, 3):
            curves.append(f'$data using 1:{column} with linespoints lw 2 title "{tool.name}"')
        script += ["END", axis, f"plot {', '.join(curves)}"]
    with path.open("wb") as svg:
        subprocess.run(["gnuplot"], input="\n".join(script).encode(), stdout=svg, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mbit", type=float, default=10, help="the link's rate")
    parser.add_argument("--round-trip", type=float, default=0.1, help="in seconds")
    parser.add_argument("--seconds", type=float, default=15, help="the file's time at capacity")
    parser.add_argument("--jobs", type=int, default=1, help="races at once, each on its own link")
    parser.add_argument("--plot", type=Path, help="an SVG file to write")
    args = parser.parse_args()
    if os.geteuid() != 0:
        parser.error("making network namespaces needs root")
    build_emulator()
    base = Link(rate=args.mbit * 1e6, delay=args.round_trip / 2)
    links = [replace(base, loss=loss) for loss in LOSSES]
    links += [replace(base, ber=ber) for ber in BIT_ERROR_RATES]

    def best_goodput(tool: Tool, link: Link) -> float:
        return max(goodput(tool, setup, link, args.seconds) for setup in tool.setups)

    print("| loss | bit errors |", " | ".join(tool.name for tool in TOOLS), "|")
    print("|---" * (2 + len(TOOLS)) + "|")
    results: dict[Link, list[float]] = {}
    with ThreadPoolExecutor(args.jobs) as pool:
        pending = {
            link: [pool.submit(best_goodput, tool, link) for tool in TOOLS] for link in links
        }
        for link, futures in pending.items():
            results[link] = [future.result() for future in futures]
            shares = " | ".join(f"{speed / link.capacity():.0%}" for speed in results[link])
            errors = f"{link.ber:.0e}".replace("e-0", "e-") if link.ber else "0"
            print(f"| {link.loss:.0%} | {errors} | {shares} |", flush=True)
    if args.plot:
        plot(results, base, args.plot)


if __name__ == "__main__":
    main()
