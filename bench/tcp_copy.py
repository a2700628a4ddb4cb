"""Copies one file over TCP. tools.py uses this to measure TCP and kcptun.

The sender writes the file's length in 8 bytes, and then its content. The receiver answers with one
byte once it has synced the copy to disk, and only then does the sender exit.
"""

import os
import socket
import sys


def receive(host: str, port: int, path: str) -> None:
    with socket.create_server((host, port)) as server, open(path, "wb", buffering=0) as copy:
        connection = server.accept()[0]
        remaining = int.from_bytes(connection.recv(8, socket.MSG_WAITALL))
        while remaining and (piece := connection.recv(1 << 20)):
            remaining -= copy.write(piece)
        os.fsync(copy.fileno())
        connection.sendall(b"!")
        connection.recv(1)


def send(host: str, port: int, path: str, congestion_control: str) -> None:
    with socket.socket() as connection, open(path, "rb") as source:
        connection.setsockopt(
            socket.IPPROTO_TCP, socket.TCP_CONGESTION, congestion_control.encode()
        )
        connection.connect((host, port))
        connection.sendall(os.path.getsize(path).to_bytes(8))
        connection.sendfile(source)
        connection.recv(1)


if __name__ == "__main__":
    verb, host, port, path, *rest = sys.argv[1:]
    if verb == "send":
        send(host, int(port), path, *rest)
    else:
        receive(host, int(port), path)
