"""Move a file over a bad link through a nearby mendlink server, with TransferService.

mendlink serve --dir far --listen udp://127.0.0.1:7070 &
mendlink proxy --listen udp://127.0.0.1:7071 --to udp://127.0.0.1:7070 --preset mobile &
mendlink serve --dir near --listen grpc://127.0.0.1:7072 --peer far=udp://127.0.0.1:7071 &
python sidecar.py 127.0.0.1:7072 far survey.db
"""

import argparse
import hashlib
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path

import grpc

from mendlink.v1 import file_pb2, file_pb2_grpc, transfer_pb2, transfer_pb2_grpc

Metadata = tuple[tuple[str, str], ...]


def upload_requests(path: Path) -> Iterator[file_pb2.UploadRequest]:
    yield file_pb2.UploadRequest(start=file_pb2.UploadStart(name=path.name))
    sha256 = hashlib.sha256()
    with path.open("rb") as file:
        while piece := file.read(256 << 10):
            sha256.update(piece)
            yield file_pb2.UploadRequest(data=piece)
        finish = file_pb2.UploadFinish(size=file.tell(), sha256=sha256.digest())
    yield file_pb2.UploadRequest(finish=finish)


def push(channel: grpc.Channel, metadata: Metadata, path: Path, peer: str) -> transfer_pb2.Transfer:
    """Uploads the file, has the server push it to the peer, and returns the ended transfer."""
    file_pb2_grpc.FileServiceStub(channel).Upload(upload_requests(path), metadata=metadata)

    transfers = transfer_pb2_grpc.TransferServiceStub(channel)
    # The request id makes StartTransfer safe to repeat: a repeat returns the same transfer.
    request = transfer_pb2.StartTransferRequest(
        request_id=str(uuid.uuid4()),
        peer=peer,
        direction=transfer_pb2.TRANSFER_DIRECTION_PUSH,
        name=path.name,
    )
    transfer = transfers.StartTransfer(request, metadata=metadata).transfer

    # Watching is optional. The server carries out the transfer even if this program exits.
    watch = transfer_pb2.WatchTransferRequest(id=transfer.id)
    for reply in transfers.WatchTransfer(watch, metadata=metadata):
        transfer = reply.transfer
        state = transfer_pb2.TransferState.Name(transfer.state).removeprefix("TRANSFER_STATE_")
        print(f"{state} {transfer.bytes_done} bytes {transfer.error.message}".rstrip())
    return transfer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("server", help="HOST:PORT of the server beside you")
    parser.add_argument("peer", help="a name that it was given with --peer")
    parser.add_argument("file", type=Path)
    parser.add_argument("--token-file", type=Path, help="if the server has a token")
    parser.add_argument("--tls-ca", type=Path, help="use TLS, and trust this certificate")
    args = parser.parse_args()
    if not args.file.is_file():
        parser.error(f"{args.file} is no file")

    metadata: Metadata = ()
    if args.token_file:
        token = args.token_file.read_text(encoding="utf-8-sig").strip()
        metadata = (("authorization", f"Bearer {token}"),)
    target = args.server.split("://")[-1]
    if args.tls_ca:
        channel = grpc.secure_channel(
            target, grpc.ssl_channel_credentials(args.tls_ca.read_bytes())
        )
    else:
        channel = grpc.insecure_channel(target)
    with channel:
        try:
            transfer = push(channel, metadata, args.file, args.peer)
        except grpc.RpcError as error:
            sys.exit(f"error: {error.code().name}: {error.details()}")
    if transfer.state != transfer_pb2.TRANSFER_STATE_SUCCEEDED:
        sys.exit("error: the file did not arrive")
    print(
        f"{args.peer} verified it, with {transfer.counts.bits_corrected} bits corrected and "
        f"{transfer.counts.packets_rebuilt} packets rebuilt"
    )


if __name__ == "__main__":
    main()
