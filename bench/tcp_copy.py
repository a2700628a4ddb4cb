"""Copy one file over TCP. The sender ends once the receiver has synced it."""

import os
import socket
import sys


def receive(host: str, port: int, path: str) -> None:
    with socket.create_server((host, port)) as server, open(path, "wb", buffering=0) as copy:
        link = server.accept()[0]
        left = int.from_bytes(link.recv(8, socket.MSG_WAITALL))
        while left and (piece := link.recv(1 << 20)):
            left -= copy.write(piece)
        os.fsync(copy.fileno())
        link.sendall(b"!")
        link.recv(1)


def send(host: str, port: int, path: str, control: str) -> None:
    with socket.socket() as link, open(path, "rb") as source:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, control.encode())
        link.connect((host, port))
        link.sendall(os.path.getsize(path).to_bytes(8))
        link.sendfile(source)
        link.recv(1)


if __name__ == "__main__":
    verb, host, port, path, *rest = sys.argv[1:]
    if verb == "send":
        send(host, int(port), path, *rest)
    else:
        receive(host, int(port), path)
