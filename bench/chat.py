"""An echo server, and a client that times small messages through it. tunnel.py runs both.

The first byte of a connection says what it is for. The server echoes a chat, and only counts the
bytes of a bulk stream, whose total so far it reports on that stream.
"""

import asyncio
import json
import os
import sys
import time
from pathlib import Path

MESSAGE_LEN = 200
INTERVAL = 0.02
# The seconds before the first timed message, in which a bulk stream gets up to speed.
WARM_UP = 2.0
# A message that has not returned this many seconds after the last was sent counts as that late.
PATIENCE = 10.0
CHAT, BULK = b"c", b"b"
REPORT_INTERVAL = 0.05


async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    is_chat = await reader.readexactly(1) == CHAT
    total, reported_at = 0, 0.0
    while data := await reader.read(1 << 20):
        total += len(data)
        if is_chat:
            writer.write(data)
        elif time.monotonic() > reported_at + REPORT_INTERVAL:
            reported_at = time.monotonic()
            writer.write(total.to_bytes(8))


async def serve(host: str, port: int) -> None:
    await (await asyncio.start_server(answer, host, port)).serve_forever()


async def pour(host: str, port: int, totals: list[int]) -> None:
    """Sends as fast as it can, and appends each total that the server reports."""
    reader, writer = await asyncio.open_connection(host, port)

    async def send() -> None:
        writer.write(BULK)
        while True:
            writer.write(os.urandom(1 << 16))
            await writer.drain()

    async def count() -> None:
        while True:
            totals.append(int.from_bytes(await reader.readexactly(8)))

    await asyncio.gather(send(), count())


async def talk(host: str, port: int, seconds: float, has_bulk: bool) -> None:
    """Sends on a fixed schedule, so that a stall counts against every message that it delays."""
    reader, writer = await asyncio.open_connection(host, port)
    writer.write(CHAT + bytes(MESSAGE_LEN))
    await reader.readexactly(MESSAGE_LEN)
    totals = [0]
    pouring = asyncio.create_task(pour(host, port, totals)) if has_bulk else None
    await asyncio.sleep(WARM_UP)
    began, bulk_before = time.monotonic(), totals[-1]
    schedule = [began + INTERVAL * number for number in range(round(seconds / INTERVAL))]
    delays: list[float] = []

    async def listen() -> None:
        for sent_at in schedule:
            await reader.readexactly(MESSAGE_LEN)
            delays.append(time.monotonic() - sent_at)

    listening = asyncio.create_task(listen())
    for due in schedule:
        await asyncio.sleep(due - time.monotonic())
        writer.write(os.urandom(MESSAGE_LEN))
    bulk_bytes = totals[-1] - bulk_before
    await asyncio.wait([listening], timeout=PATIENCE)
    if pouring:
        pouring.cancel()
    delays += [PATIENCE] * (len(schedule) - len(delays))
    Path("chat.json").write_text(json.dumps({"delays": delays, "bulk_bytes": bulk_bytes}))


if __name__ == "__main__":
    verb, host, port, *rest = sys.argv[1:]
    if verb == "serve":
        asyncio.run(serve(host, int(port)))
    else:
        asyncio.run(talk(host, int(port), float(rest[0]), rest[1] == "1"))
