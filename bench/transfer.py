#!/usr/bin/env python3
"""Measure keyed transfers over loopback: time beside a plain TCP copy, and peak memory.

Build first with `cargo build --release`. Linux only, as memory is read from /proc.
"""

import argparse
import contextlib
import filecmp
import json
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

MENDLINK = Path(__file__).resolve().parent.parent / "target/release/mendlink"
MB = 1_000_000
CARRIERS = ("udp", "grpc")
VERBS = ("send", "get")
# The flags for `mendlink proxy` on each link. An empty string means a direct link, with no proxy.
LINKS = ("", "--loss 5%")


@dataclass
class Measurement:
    """The duration of one transfer, and the peak resident size of each end."""

    seconds: float
    client_mib: float
    server_mib: float


def peak_mib(pid: int) -> float:
    """The process's highest resident size so far, or 0 once it has ended."""
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) / 1024
    return 0


@contextlib.contextmanager
def listening(*arguments: str | Path) -> Iterator[tuple[str, int]]:
    """Runs a server or a proxy, and yields its address and process id."""
    with subprocess.Popen(
        [MENDLINK, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"RUST_LOG": "error"},
    ) as process:
        try:
            assert process.stderr
            yield process.stderr.readline().split()[-1], process.pid
        finally:
            process.terminate()


def is_same(source: Path, copy: Path) -> bool:
    if source.is_dir():
        return all(is_same(path, copy / path.name) for path in source.iterdir())
    return filecmp.cmp(source, copy, shallow=False)


def transfer(source: Path, carrier: str, verb: str, link: str) -> Measurement:
    """Measures one transfer with new processes. Exits if it fails or if the copy differs."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        key = Path(scratch, "key")
        copy = Path(scratch, "copy")
        any_port = f"{carrier}://127.0.0.1:0"
        subprocess.run([MENDLINK, "keygen", key], check=True, capture_output=True)
        served = [scratch] if verb == "send" else [str(source.parent), "--read-only"]
        url, server_pid = stack.enter_context(
            listening("serve", "--listen", any_port, "--key-file", key, "--dir", *served)
        )
        if link:
            proxy = listening("proxy", "--listen", any_port, "--to", url, *link.split())
            url, _ = stack.enter_context(proxy)
        operands: list[str | Path] = (
            [source, url, "--name", copy.name] if verb == "send" else [url, source.name, copy]
        )
        command = [MENDLINK, verb, *operands, "--key-file", key, "--json"]
        client_mib = 0.0
        output = stack.enter_context(tempfile.TemporaryFile())
        with subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as client:
            while client.poll() is None:
                client_mib = max(client_mib, peak_mib(client.pid))
                time.sleep(0.02)
        output.seek(0)
        report = json.load(output)
        if client.returncode != 0 or not is_same(source, copy):
            sys.exit(f"{verb} over {carrier} {link}: {report.get('error', 'the copy differs')}")
        return Measurement(report["seconds"], client_mib, peak_mib(server_pid))


def tcp_copy(source: Path) -> float:
    """The seconds that a bare TCP copy takes over clean loopback, synced to disk."""
    with socket.create_server(("127.0.0.1", 0)) as server, tempfile.TemporaryFile() as copy:

        def send() -> None:
            with socket.create_connection(server.getsockname()) as link, source.open("rb") as file:
                link.sendfile(file)

        began = time.monotonic()
        buffer = memoryview(bytearray(1 << 20))
        threading.Thread(target=send).start()
        with server.accept()[0] as link:
            while count := link.recv_into(buffer):
                copy.write(buffer[:count])
        copy.flush()
        os.fsync(copy.fileno())
        return time.monotonic() - began


def speed(source: Path, runs: int, links: Iterable[str]) -> None:
    """Prints the speed of each kind of transfer, and its ratio to that of a plain TCP copy."""
    size = source.stat().st_size / MB
    print(
        "| link | carrier | command | MB/s | ratio to TCP on a clean link |\n|---|---|---|---|---|"
    )
    for link, carrier, verb in product(links, CARRIERS, VERBS):
        pairs = [(transfer(source, carrier, verb, link), tcp_copy(source)) for _ in range(runs)]
        rate = statistics.median(size / ours.seconds for ours, _ in pairs)
        ratio = statistics.median(tcp / ours.seconds for ours, tcp in pairs)
        print(f"| {link or 'clean'} | {carrier} | {verb} | {rate:.0f} | {ratio:.2f} |", flush=True)


def memory(link: str) -> None:
    """Prints the peak memory of each end, for a file of 200 MB and for one of 2 GB."""
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        for path, megabytes in ((small, 200), (large, 2000)):
            with path.open("wb") as file:
                file.writelines(os.urandom(MB) for _ in range(megabytes))
        print("| carrier | command | end | MiB for 200 MB | MiB for 2 GB | ratio |")
        print("|---|---|---|---|---|---|")
        for carrier, verb in product(CARRIERS, VERBS):
            small_run = transfer(small, carrier, verb, link)
            large_run = transfer(large, carrier, verb, link)
            peaks = {
                "client": (small_run.client_mib, large_run.client_mib),
                "server": (small_run.server_mib, large_run.server_mib),
            }
            for end, (small_mib, large_mib) in peaks.items():
                cells = f"{small_mib:.1f} | {large_mib:.1f} | {large_mib / small_mib:.2f}"
                print(f"| {carrier} | {verb} | {end} | {cells} |", flush=True)


def many(link: str, runs: int) -> None:
    """Prints the times for 10,000 and 100,000 files of 1 kB, against one file of 10 MB."""
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder, name) for name in ("one file", "10000", "100000")]
        sources[0].write_bytes(os.urandom(10 * MB))
        for source in sources[1:]:
            for number in range(int(source.name)):
                path = source / str(number // 1000) / str(number)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(os.urandom(1000))
        os.sync()
        print("| command | one file, s | 10,000 files, s | ratio | 100,000 files, s | ratio |")
        print("|---|---|---|---|---|---|")
        for verb in VERBS:
            rounds = [[transfer(path, "udp", verb, link) for path in sources] for _ in range(runs)]
            one_file, files_10k, files_100k = (
                statistics.median(run.seconds for run in runs_of_source)
                for runs_of_source in zip(*rounds, strict=True)
            )
            cells = (
                f"{one_file:.2f} | {files_10k:.2f} | {files_10k / one_file:.2f} | "
                f"{files_100k:.1f} | {files_100k / files_10k:.1f}"
            )
            print(f"| {verb} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    timing = commands.add_parser("speed", help="send and get FILE on each carrier and link")
    timing.add_argument("file", type=Path)
    timing.add_argument("--runs", type=int, default=3, help="the median is shown")
    timing.add_argument("--link", action="append", help="proxy flags, as one argument; repeatable")
    sizing = commands.add_parser("memory", help="compare 200 MB with 2 GB (needs 5 GB of disk)")
    sizing.add_argument("--link", default="", help="proxy flags, as one argument")
    counting = commands.add_parser("many", help="compare many files of 1 kB with one of 10 MB")
    counting.add_argument("--link", default="--delay 100ms --loss 5%", help="proxy flags")
    counting.add_argument("--runs", type=int, default=3, help="the median is shown")
    args = parser.parse_args()
    if args.command == "speed":
        speed(args.file.resolve(), args.runs, args.link or LINKS)
    elif args.command == "many":
        many(args.link, args.runs)
    else:
        memory(args.link)


if __name__ == "__main__":
    main()
