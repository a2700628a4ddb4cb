"""A server still has the metrics and the JSON log fields of the release.

Servers of both trees do the same work, since a labelled metric or a log field appears only once
its event has happened.
"""

import http.client
import re
import socket
from collections.abc import Iterator
from contextlib import closing
from urllib.parse import urlsplit

from compat import calls
from compat.failure import require_kept
from compat.process import TIMEOUT
from compat.scratch import GRPC, UDP, Case, Scratch
from compat.shapes import shape
from compat.trees import Tree


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    def check(scratch: Scratch) -> None:
        require_kept(observe(scratch, release), observe(scratch, today))

    yield Case("every metric, label and log field is kept", check)


def observe(scratch: Scratch, tree: Tree) -> set[str]:
    folder = tree.name
    peer = scratch.serve(tree, f"{folder}/far", UDP)
    flags = f"--listen {UDP} --peer {calls.PEER}={peer.url} --metrics 127.0.0.1:0"
    server = scratch.serve(tree, f"{folder}/near", GRPC, flags)

    def address(scheme: str) -> str:
        logged = [event.get("address", "") for event in server.process.events()]
        return next((url for url in logged if url.startswith(scheme)), "")

    server.process.wait_until(lambda: address("udp:") and address("http:"), "its addresses")
    # A datagram that is no packet is counted as dropped before the transfer behind it is served.
    udp = urlsplit(address("udp:"))
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(b"not a packet" * 10, (udp.hostname, udp.port))
    scratch.write("file", 5000)
    scratch.run(tree, f"send file {address('udp:')}")
    scratch.run(tree, f"get {address('udp:')} file {folder}/copy")
    calls.wait_for_end(server, calls.push(server, "file"))
    # A watcher can hear of the end of a transfer before the server has counted it.
    metrics_url = address("http:")
    server.process.wait_until(lambda: "outcome=" in fetch(metrics_url), "a transfer to be counted")
    facts = set(metric_facts(fetch(metrics_url)))

    server.process.stop()
    # Only events of the level INFO are sure to happen: a warning may come of a busy machine.
    for event in server.process.events():
        if event["level"] == "INFO":
            facts.update(f"log: {fact}" for fact in shape(event))
    return facts


def fetch(url: str) -> str:
    parts = urlsplit(url)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=TIMEOUT)) as connection:
        connection.request("GET", parts.path)
        return connection.getresponse().read().decode()


def metric_facts(exposition: str) -> Iterator[str]:
    """Reads the names, types and labels in Prometheus's text format."""
    for name, kind in re.findall(r"^# TYPE (\w+) (\w+)", exposition, re.MULTILINE):
        yield f"metric {name} is a {kind}"
    for name, labels in re.findall(r"^(\w+)\{(.*)\}", exposition, re.MULTILINE):
        for label in re.findall(r'(\w+)="', labels):
            yield f"metric {name} has the label {label}"
