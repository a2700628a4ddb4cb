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
LINKS = ("", "--loss 5%")


@dataclass
class Outcome:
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
def listening(*words: str | Path) -> Iterator[tuple[str, int]]:
    """Runs a server or a proxy, and yields its address and process id."""
    with subprocess.Popen(
        [MENDLINK, *words],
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


def transfer(source: Path, carrier: str, verb: str, link: str) -> Outcome:
    """One transfer with fresh processes. It counts only if the copy is identical."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        key, copy, anywhere = (
            Path(scratch, "key"),
            Path(scratch, "copy"),
            f"{carrier}://127.0.0.1:0",
        )
        subprocess.run([MENDLINK, "keygen", key], check=True, capture_output=True)
        served = [scratch] if verb == "send" else [str(source.parent), "--read-only"]
        url, server = stack.enter_context(
            listening("serve", "--listen", anywhere, "--key-file", key, "--dir", *served)
        )
        if link:
            proxy = listening("proxy", "--listen", anywhere, "--to", url, *link.split())
            url, _ = stack.enter_context(proxy)
        what: list[str | Path] = (
            [source, url, "--name", copy.name] if verb == "send" else [url, source.name, copy]
        )
        command = [MENDLINK, verb, *what, "--key-file", key, "--json"]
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
        return Outcome(report["seconds"], client_mib, peak_mib(server))


def tcp_copy(source: Path) -> float:
    """The seconds that a bare TCP copy takes over clean loopback, synced to disk."""
    with socket.create_server(("127.0.0.1", 0)) as server, tempfile.TemporaryFile() as copy:

        def send() -> None:
            with socket.create_connection(server.getsockname()) as link, source.open("rb") as file:
                link.sendfile(file)

        began, buffer = time.monotonic(), memoryview(bytearray(1 << 20))
        threading.Thread(target=send).start()
        with server.accept()[0] as link:
            while count := link.recv_into(buffer):
                copy.write(buffer[:count])
        copy.flush()
        os.fsync(copy.fileno())
        return time.monotonic() - began


def speed(source: Path, runs: int, links: Iterable[str]) -> None:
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
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        for path, megabytes in ((small, 200), (large, 2000)):
            with path.open("wb") as file:
                file.writelines(os.urandom(MB) for _ in range(megabytes))
        print("| carrier | command | end | MiB for 200 MB | MiB for 2 GB | ratio |")
        print("|---|---|---|---|---|---|")
        for carrier, verb in product(CARRIERS, VERBS):
            a, b = (transfer(path, carrier, verb, link) for path in (small, large))
            ends = (("client", a.client_mib, b.client_mib), ("server", a.server_mib, b.server_mib))
            for end, before, after in ends:
                cells = f"{before:.1f} | {after:.1f} | {after / before:.2f}"
                print(f"| {carrier} | {verb} | {end} | {cells} |", flush=True)


def many(link: str, runs: int) -> None:
    """The peer is one file that holds as much as 10,000 of the small ones."""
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
            one, some, more = (
                statistics.median(o.seconds for o in same) for same in zip(*rounds, strict=True)
            )
            cells = f"{one:.2f} | {some:.2f} | {some / one:.2f} | {more:.1f} | {more / some:.1f}"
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
