"""Get a payload across a bad channel of your own, with PacketService.

mendlink serve --dir inbox --listen grpc://127.0.0.1:7070 &
python own_channel.py 127.0.0.1:7070
"""

import argparse
import queue
import random
import sys
from collections.abc import Iterable

import grpc

from mendlink.v1 import packet_pb2, packet_pb2_grpc


def bad_channel(packets: Iterable[bytes], chance: random.Random) -> list[bytes]:
    """Simulates your channel by losing, damaging, duplicating and reordering packets."""
    arrived = []
    for packet in packets:
        damaged = bytearray(packet)
        for _ in range(chance.choice([0, 1, 3, 5, 40])):
            damaged[chance.randrange(len(damaged))] ^= 1 << chance.randrange(8)
        arrived += [bytes(damaged)] * chance.choice([0, 1, 1, 1, 2])
    chance.shuffle(arrived)
    return arrived


def carry(stub: packet_pb2_grpc.PacketServiceStub, payload: bytes, chance: random.Random) -> bytes:
    """Acts as both the sender and the receiver, and returns the delivered payload.

    In a real system, only the packets and the retransmit requests would cross the channel.
    """
    framing = packet_pb2.FrameRequest(payload=payload, redundancy=0.1, packet_size=200)
    inbox: queue.SimpleQueue[packet_pb2.DeliverRequest | None] = queue.SimpleQueue()

    def transmit() -> None:
        packets = stub.Frame(framing).packets
        print(f"sender: {len(packets)} packets")
        # With flush set, the server asks for any missing packets at once instead of waiting.
        inbox.put(packet_pb2.DeliverRequest(packets=bad_channel(packets, chance), flush=True))

    try:
        transmit()
        for reply in stub.Deliver(iter(inbox.get, None)):
            match reply.WhichOneof("event"):
                case "corrections":
                    print(
                        f"receiver: {reply.corrections.bits_corrected} bits corrected and "
                        f"{reply.corrections.crc_failures} packets past correction so far"
                    )
                case "retransmit_request":
                    lacking = sum(b.packets_lacking for b in reply.retransmit_request.blocks)
                    print(f"receiver: retransmit request for {lacking} packets")
                    framing.retransmit_request.CopyFrom(reply.retransmit_request)
                    transmit()
                case "payload":
                    return reply.payload.data
    finally:
        inbox.put(None)
    raise AssertionError("a stream ends with its payload or an error")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("server", help="HOST:PORT of a grpc:// listener")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    chance = random.Random(args.seed)
    payload = chance.randbytes(20_000)
    with grpc.insecure_channel(args.server.removeprefix("grpc://")) as channel:
        try:
            delivered = carry(packet_pb2_grpc.PacketServiceStub(channel), payload, chance)
        except grpc.RpcError as error:
            sys.exit(f"error: {error.code().name}: {error.details()}")
    if delivered != payload:
        sys.exit("error: the payload differs")
    print(f"delivered all {len(delivered)} bytes")


if __name__ == "__main__":
    main()
