#!/usr/bin/env python3
"""Measure a tunnel's memory with many streams at once, and the speed of one stream, on loopback.

It needs Linux and `cargo build --release`.
"""

import argparse
import asyncio
import contextlib
import os
import re
import resource
import signal
import socket
import subprocess
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from rig import MENDLINK, Rig, kill_process_group

Handler = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]
PIECE = os.urandom(1 << 16)
# A writer that has made no progress for this many seconds has filled every buffer on its way.
STALL_TIME = 3.0
# Small socket buffers keep the system from holding gigabytes for the streams that have stalled.
SOCKET_BUFFER = 1 << 14


def start(rig: Rig, *arguments: str) -> tuple[int, str]:
    """Starts mendlink, and returns its process id and the address that it listens on."""
    command = [str(MENDLINK), *arguments, "--key-file", "key"]
    process = subprocess.Popen(command, cwd=rig.folder, stderr=subprocess.PIPE, process_group=0)
    rig.stack.callback(kill_process_group, process)
    assert process.stderr
    return process.pid, process.stderr.readline().decode().split()[-1]


def peak_memory(pid: int) -> str:
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    assert found
    return f"{int(found[1]) / 1024:.0f} MiB"


@contextlib.asynccontextmanager
async def tunnel(title: str, target: Handler) -> AsyncIterator[int]:
    """Yields a port that leads to `target`, and then prints the time and each end's peak memory."""
    server = await asyncio.start_server(target, "127.0.0.1", 0, backlog=4096)
    exposed = f"it=tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    with contextlib.ExitStack() as stack:
        rig = Rig(stack)
        rig.run("", MENDLINK, "keygen", "key")
        far, url = start(rig, "serve", "--listen", "udp://127.0.0.1:0", "--expose", exposed)
        near, address = start(rig, "tunnel", url, "--forward", "it=tcp://127.0.0.1:0")
        began = time.monotonic()
        yield int(address.rsplit(":", 1)[1])
        seconds = time.monotonic() - began
        print(f"| {title} | {seconds:.1f} | {peak_memory(near)} | {peak_memory(far)} |", flush=True)


async def echo(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.suppress(ConnectionError):
        while data := await reader.read(1 << 20):
            writer.write(data)
            await writer.drain()
    writer.close()


async def exchange(port: int, pieces: int, all_open: asyncio.Barrier) -> None:
    """Sends `pieces` to an echo, and checks what returns."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=1 << 20)
    await all_open.wait()

    async def send() -> None:
        for _ in range(pieces):
            writer.write(PIECE)
            await writer.drain()

    async def check() -> None:
        for _ in range(pieces):
            if await reader.readexactly(len(PIECE)) != PIECE:
                raise RuntimeError("wrong bytes came back")

    await asyncio.gather(send(), check())
    await all_open.wait()
    writer.close()


async def main(streams: int) -> None:
    print("| load | seconds | `tunnel` | `serve` |\n|---|---|---|---|")
    async with tunnel("one stream echoes 256 MiB", echo) as port:
        await exchange(port, 4096, asyncio.Barrier(1))
    async with tunnel(f"{streams:,} streams echo 256 KiB each", echo) as port:
        all_open = asyncio.Barrier(streams)
        await asyncio.gather(*(exchange(port, 4, all_open) for _ in range(streams)))

    writers: list[asyncio.StreamWriter] = []
    last_progress = time.monotonic()

    async def flood(_reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        nonlocal last_progress
        writers.append(writer)
        for option in (socket.SO_SNDBUF, socket.SO_RCVBUF):
            writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, option, SOCKET_BUFFER)
        with contextlib.suppress(ConnectionError):
            while True:
                writer.write(PIECE)
                await writer.drain()
                last_progress = time.monotonic()

    async with tunnel(
        f"{streams:,} streams are written at both ends, and never read", flood
    ) as port:
        connections = [await asyncio.open_connection("127.0.0.1", port) for _ in range(streams)]
        floods = asyncio.gather(*(flood(*connection) for connection in connections))
        last_progress = time.monotonic()
        while len(writers) < 2 * streams or time.monotonic() < last_progress + STALL_TIME:
            await asyncio.sleep(0.1)
    await floods


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--streams", type=int, default=1000)
    # Ending as for Ctrl-C also ends the processes that were started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    asyncio.run(main(parser.parse_args().streams))
