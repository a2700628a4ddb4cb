#!/usr/bin/env python3
"""Race mendlink and TCP BBR over emulated links that vary, police, reorder, or are long and fast.

It needs root, `apt-get install iproute2`, and `cargo build --release`. Traffic stays between
namespaces that it makes.
"""

import argparse
import os
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from links import goodput
from rig import Link, build_emulator
from tools import TOOLS, Tool

LINKS = {
    "mobile": Link(delay=0.025, queue=0.4, variation=0.5),
    "mobile-lossy": Link(delay=0.025, queue=0.4, variation=0.5, loss=0.05),
    "mobile-slow": Link(rate=1e6, queue=1, variation=0.5),
    "bonded": Link(delay=0.025, scatter=0.05, loss=0.1),
    "policed": Link(delay=0.03, bucket=1_000_000),
    "checked": Link(rate=5e6, delay=0.02, ber=1e-4),
    "ocean": Link(rate=300e6, delay=0.1, loss=0.01),
    "far": Link(rate=300e6, delay=0.5, loss=0.05),
}
# Two races at a higher rate than this would compete for the processor.
MAX_PARALLEL_RATE = 50e6
# Here the link drops damaged packets for mendlink too.
RACERS = [replace(tool, needs_damaged_dropped=True) for tool in TOOLS[:2]]


def median_goodput(tool: Tool, link: Link, seconds: float, runs: int, jobs: int) -> float:
    """The median over `runs` seeds, in bytes per second."""

    def race(seed: int) -> float:
        return goodput(tool, tool.setups[0], replace(link, seed=seed), seconds)

    with ThreadPoolExecutor(jobs if link.rate <= MAX_PARALLEL_RATE else 1) as pool:
        return statistics.median(pool.map(race, range(1, runs + 1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("links", nargs="*", help=f"any of {', '.join(LINKS)}; the default is all")
    parser.add_argument("--seconds", type=float, default=15, help="the file's time at capacity")
    parser.add_argument("--runs", type=int, default=3, help="seeds, of which the median counts")
    parser.add_argument("--jobs", type=int, default=3, help="races at once on the slower links")
    args = parser.parse_args()
    if unknown := set(args.links) - set(LINKS):
        parser.error(f"there is no link named {min(unknown)}")
    if os.geteuid() != 0:
        parser.error("making network namespaces needs root")
    build_emulator()

    print("| link |", " | ".join(f"{tool.name}, Mbit/s" for tool in RACERS), "| ratio |")
    print("|---" * (2 + len(RACERS)) + "|")
    for name in args.links or LINKS:
        ours, theirs = (
            median_goodput(tool, LINKS[name], args.seconds, args.runs, args.jobs) for tool in RACERS
        )
        ratio = f"{ours / theirs:.2f}" if theirs else "none arrived"
        print(f"| {name} | {8e-6 * ours:.3g} | {8e-6 * theirs:.3g} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
