"""The gRPC calls that the cases make to a server."""

import grpc

from compat.process import TIMEOUT
from compat.scratch import Listener
from mendlink.v1 import transfer_pb2 as pb
from mendlink.v1.transfer_pb2_grpc import TransferServiceStub

# The name under which the cases give a server its peer: `--peer far=URL`.
PEER = "far"


def connect(server: Listener) -> grpc.Channel:
    # A proxy in the environment must not take loopback traffic elsewhere.
    options = [("grpc.enable_http_proxy", 0)]
    return grpc.insecure_channel(server.url.removeprefix("grpc://"), options)


def start_transfer(server: Listener, request: pb.StartTransferRequest) -> pb.Transfer:
    with connect(server) as channel:
        return TransferServiceStub(channel).StartTransfer(request, timeout=TIMEOUT).transfer


def push(server: Listener, name: str) -> pb.Transfer:
    """Queues a transfer of a file to the peer."""
    request = pb.StartTransferRequest(
        request_id=name, peer=PEER, direction=pb.TRANSFER_DIRECTION_PUSH, name=name
    )
    return start_transfer(server, request)


def wait_for_end(server: Listener, transfer: pb.Transfer) -> pb.Transfer:
    """Returns the transfer as it is once it has succeeded, failed or been cancelled."""
    with connect(server) as channel:
        request = pb.WatchTransferRequest(id=transfer.id)
        *_, last = TransferServiceStub(channel).WatchTransfer(request, timeout=TIMEOUT)
        return last.transfer


def list_transfers(server: Listener) -> list[pb.Transfer]:
    with connect(server) as channel:
        request = pb.ListTransfersRequest()
        return list(TransferServiceStub(channel).ListTransfers(request, timeout=TIMEOUT).transfers)
