"""What the released binary leaves on disk is taken up by today's.

Each case has the release write its state, ends the release, and starts today's binary in the same
folder. No case knows a stored format: it judges by what today's binary then does.
"""

import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import grpc

from compat import calls
from compat.failure import require
from compat.process import TIMEOUT
from compat.scratch import GRPC, UDP, Case, Listener, Scratch
from compat.trees import Tree
from mendlink.v1 import file_pb2, transfer_pb2
from mendlink.v1.file_pb2_grpc import FileServiceStub

# A transfer is killed once this much of it is on disk. At the slow rate the rest would take half a
# minute, so the kill comes first even on a busy machine.
INTERRUPTED_AT = 1 << 20
INTERRUPTED_FILE_SIZE = 32 << 20
SLOW_RATE = "8Mbit"
# Resuming compares hashes of segments of this size, so an incomplete last one may be sent again.
SEGMENT_SIZE = 256 << 10
MAX_DATAGRAM_SIZE = 65536


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    checks: dict[str, Callable[[Tree, Tree, Scratch], None]] = {
        "a key, and a token": keys,
        "an unfinished send": partial(unfinished_file, "send file URL", "file", "served"),
        "an unfinished get": partial(unfinished_file, "get URL file .", "served/file", "."),
        "an unfinished gRPC upload": unfinished_upload,
        "ended and queued transfers": transfers,
        "the stamp of a file that was sent one way": stamps,
        "protected files, whole and damaged": protected_files,
    }
    for title, check in checks.items():
        yield Case(title, partial(check, release, today))


def keys(release: Tree, today: Tree, scratch: Scratch) -> None:
    scratch.run(release, "keygen secret")
    scratch.run(release, "keygen other")
    for flag, listen in [("--key-file", UDP), ("--token-file", GRPC)]:
        server = scratch.serve(today, "served", listen, f"{flag} secret")
        for client in [release, today]:
            scratch.run(client, f"ls {server.url} {flag} secret")
        status = scratch.start(today, f"ls {server.url} {flag} other --timeout 5s").wait()
        require(status == 1, f"a client with another {flag} ended with status {status}")
        server.process.stop()


def unfinished_file(
    command: str, source: str, destination: str, release: Tree, today: Tree, scratch: Scratch
) -> None:
    original = scratch.write(source, INTERRUPTED_FILE_SIZE)

    def bytes_kept() -> int:
        parts = (scratch / destination).glob(".mendlink/*.part")
        return sum(part.stat().st_size for part in parts)

    server = scratch.serve(release, "served", UDP)
    client = scratch.start(release, f"{command.replace('URL', server.url)} --rate {SLOW_RATE}")
    client.wait_until(lambda: bytes_kept() >= INTERRUPTED_AT, "an unfinished file")
    client.kill()
    server.process.kill()
    kept = bytes_kept()

    server = scratch.serve(today, "served", UDP)
    resumed = scratch.report(today, command.replace("URL", server.url))["bytes_resumed"]
    is_resumed = kept - SEGMENT_SIZE <= resumed <= kept
    require(is_resumed, f"the release left {kept} bytes, but {resumed} were resumed")
    require_content(scratch / destination / "file", original)


def unfinished_upload(release: Tree, today: Tree, scratch: Scratch) -> None:
    original = scratch.write("file", 300_000)
    kept = 200_000

    def upload(server: Listener, offset: int, *rest: file_pb2.UploadRequest) -> None:
        start = file_pb2.UploadStart(name="file", upload_id="first try", offset=offset)
        requests = iter([file_pb2.UploadRequest(start=start), *rest])
        with calls.connect(server) as channel:
            FileServiceStub(channel).Upload(requests, timeout=TIMEOUT)

    server = scratch.serve(release, "served", GRPC)
    # An upload that ends without `finish` fails, and the server keeps what arrived.
    with suppress(grpc.RpcError):
        upload(server, 0, file_pb2.UploadRequest(data=original[:kept]))
    server.process.stop()

    server = scratch.serve(today, "served", GRPC)
    with calls.connect(server) as channel:
        request = file_pb2.StatRequest(name="file", upload_id="first try")
        offset = FileServiceStub(channel).Stat(request, timeout=TIMEOUT).upload_offset
    require(offset == kept, f"the release was given {kept} bytes, but the offset is {offset}")
    finish = file_pb2.UploadRequest(finish=file_pb2.UploadFinish(size=len(original)))
    upload(server, kept, file_pb2.UploadRequest(data=original[kept:]), finish)
    require_content(scratch / "served/file", original)


def transfers(release: Tree, today: Tree, scratch: Scratch) -> None:
    scratch.write("near/early", 5000)
    pushed = scratch.write("near/pushed", 50_000)
    pulled = scratch.write("far/remote", 50_000)
    pull = transfer_pb2.StartTransferRequest(
        request_id="pull",
        peer=calls.PEER,
        direction=transfer_pb2.TRANSFER_DIRECTION_PULL,
        name="pulled",
        remote_name="remote",
        overwrite=True,
    )
    # The pull replaces this file only if `overwrite` was read back from the disk.
    scratch.write("near/pulled", 10)
    peer = scratch.serve(release, "far", UDP)

    server = scratch.serve(release, "near", GRPC, f"--peer {calls.PEER}={peer.url}")
    succeeded = calls.wait_for_end(server, calls.push(server, "early"))
    server.process.stop()
    # Transfers stay queued while their peer is a socket that never answers.
    with loopback_socket() as silent:
        server = scratch.serve(release, "near", GRPC, f"--peer {calls.PEER}={url_of(silent)}")
        queued = [calls.push(server, "pushed"), calls.start_transfer(server, pull)]
        released_ids = [transfer.id for transfer in calls.list_transfers(server)]
        server.process.kill()

    server = scratch.serve(today, "near", GRPC, f"--peer {calls.PEER}={peer.url}")
    listed = {transfer.id: transfer for transfer in calls.list_transfers(server)}
    require(list(listed) == released_ids, f"the release listed {released_ids}, not {list(listed)}")
    # Only the fields that the release set are compared, as today's server may set more.
    for field, released in succeeded.ListFields():
        current = getattr(listed[succeeded.id], field.name)
        require(current == released, f"a transfer's {field.name} was {released}, but is {current}")
    for transfer in queued:
        ended = calls.wait_for_end(server, transfer)
        require(ended.state == transfer_pb2.TRANSFER_STATE_SUCCEEDED, f"it ended as\n{ended}")
    require_content(scratch / "far/pushed", pushed)
    require_content(scratch / "near/pulled", pulled)
    repeated = calls.start_transfer(server, pull)
    require(repeated.id == queued[-1].id, "a repeated request id started a second transfer")


def stamps(release: Tree, today: Tree, scratch: Scratch) -> None:
    scratch.run(release, "keygen key")
    flags = "--one-way --key-file key"

    def record(source: str, name: str) -> list[bytes]:
        """Returns the packets of a one-way sending, few enough to fit in a socket's buffer."""
        scratch.write(source, 500)
        packets = []
        with loopback_socket() as recorder:
            options = f"--name {name} --overwrite --rate 10Mbit {flags}"
            scratch.run(release, f"send {source} {url_of(recorder)} {options}")
            recorder.setblocking(False)
            with suppress(BlockingIOError):
                while True:
                    packets.append(recorder.recv(MAX_DATAGRAM_SIZE))
        return packets

    def receive(tree: Tree, folder: str, packets: list[bytes], last_name: str) -> None:
        """Plays packets to a new server, and stops it once it has stored `last_name`."""
        server = scratch.serve(tree, folder, UDP, flags)
        address = urlsplit(server.url)
        with loopback_socket() as player:
            for packet in packets:
                player.sendto(packet, (address.hostname, address.port))

        def is_stored() -> bool:
            events = server.process.events()
            return any(event.get("name") == last_name and "bytes" in event for event in events)

        server.process.wait_until(is_stored, f"{last_name} to be stored")
        server.process.stop()

    def require_version(folder: str, source: str, reason: str) -> None:
        stored = (scratch / folder / "file").read_bytes()
        require(stored == (scratch / source).read_bytes(), reason)

    first, second, third = [record(source, "file") for source in ["first", "second", "third"]]
    receive(release, "served", second, "file")

    # A refusal leaves no trace but a message. Files are stored in order, so once a file behind
    # the replay has been stored, the replay has been dealt with.
    receive(today, "served", first + record("marker", "marker"), "marker")
    require_version("served", "second", "a replay of an older file replaced the stamped one")

    # These two show that the stamp caused the refusal, and that it refuses only what is older.
    receive(today, "unstamped", first, "file")
    receive(today, "served", third, "file")
    require_version("served", "third", "a newer file did not replace the stamped one")


def protected_files(release: Tree, today: Tree, scratch: Scratch) -> None:
    original = scratch.write("file", 500_000)
    for flags in ["", "--redundancy 30% --code bch:1023,923"]:
        scratch.run(release, f"protect file whole --overwrite {flags}")
        scratch.run(today, "repair whole copy --overwrite")
        require_content(scratch / "copy", original)

        damaged = bytearray((scratch / "whole").read_bytes())
        for offset in range(0, len(damaged), 2000):
            damaged[offset] ^= 0x10
        damaged[100_000:108_000] = bytes(8000)
        damaged[300_000:300_000] = b"inserted"
        del damaged[:3000]
        (scratch / "damaged").write_bytes(damaged)
        (scratch / "copy").unlink()
        report = scratch.report(today, "repair damaged copy")
        require_content(scratch / "copy", original)
        used_both_codes = report["bits_corrected"] and report["packets_rebuilt"]
        require(used_both_codes, f"the damage should have needed both codes: {report}")
        (scratch / "copy").unlink()


def require_content(path: Path, expected: bytes) -> None:
    require(path.read_bytes() == expected, f"{path.name} differs from its original")


def loopback_socket() -> socket.socket:
    """Returns a UDP socket on a free port."""
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    return udp


def url_of(udp: socket.socket) -> str:
    return f"udp://127.0.0.1:{udp.getsockname()[1]}"
