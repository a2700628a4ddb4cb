"""Every key that the release prints with `--json` is still printed, with the same type.

Both binaries run the same commands, and the keys are taken from their output. The commands are
chosen to reach the keys that only some inputs give, and those of failures. Exit statuses are
compared too.
"""

import json
import os
from collections.abc import Callable, Iterator
from functools import partial

from compat.failure import Failure, require_kept
from compat.scratch import UDP, Case, Scratch
from compat.shapes import shape
from compat.trees import Tree

CODE_COMMANDS = [
    "code list",
    "code info hamming:7,4 --ber 1e-3 --packet-size 100",
    "code info repetition:4 --ebn0 3",
    "code info bch:1023,923 --ber 1e-3",
    "code info conv:7,171,133 --ber 1e-2 --packet-size 100",
    "code info codebook:000/011/111",
    "code encode hamming:7,4 1011",
    "code decode hamming:7,4 1011011",
    "code decode hamming:7,4 ?110011",
    "code decode hamming-ext:8,4 11000000",
    "code table hamming:7,4",
    "code table codebook:000/011/111",
    "code bound 7 3",
    "code distance 1011 1101",
    "simulate hamming:7,4 conv:7,171,133 --ber 1e-2 --max-frames 100",
    "simulate hamming:7,4 --ber 1e-2 --ber-burst 3 --max-frames 100",
    "simulate conv:7,171,133 --ebn0 3 --max-frames 100",
]


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    def compare(observe: Callable[[Scratch, Tree], Iterator[str]], scratch: Scratch) -> None:
        with Scratch() as other:
            released = set(observe(other, release))
        require_kept(released, set(observe(scratch, today)))

    yield Case("send, get, ls, proxy and demo", partial(compare, transfers))
    yield Case("protect and repair", partial(compare, protection))
    yield Case("code and simulate", partial(compare, codes))


def facts(scratch: Scratch, tree: Tree, command: str, url: str = "") -> Iterator[str]:
    """Runs a command, in which `url` replaces the word URL so that no fact holds a port."""
    process = scratch.start(tree, f"{command.replace('URL', url)} --json")
    yield f"{command}: the exit status is {process.wait()}"
    try:
        printed = json.loads(process.stdout())
    except ValueError:
        raise Failure(f"{process.title}: printed no JSON") from None
    for fact in shape(printed):
        yield f"{command}: {fact}"


def transfers(scratch: Scratch, tree: Tree) -> Iterator[str]:
    for name in ["file", "folder/a", "folder/b", "other/file"]:
        scratch.write(name, 5000)
    # A symbolic link is listed under `skipped`. The name of other/file is taken by then, which
    # gives an `error`, and beside other files also `failures`.
    os.symlink("a", scratch / "folder/link")
    server = scratch.serve(tree, "served", UDP)
    proxy = scratch.proxy(tree, UDP, server.url)
    for command in [
        "send file URL",
        "send folder URL",
        "send other/file URL",
        "send other/file folder URL",
        "ls URL",
        "ls URL absent",
        "get URL file file-copy",
        "get URL folder folder-copy",
        "get URL absent absent-copy",
        "demo file --loss 1%",
    ]:
        yield from facts(scratch, tree, command, proxy.url)
    for fact in shape(json.loads(proxy.process.stop())):
        yield f"proxy: {fact}"

    receiver = scratch.serve(tree, "received", UDP, "--one-way")
    for path in ["file", "folder"]:
        yield from facts(scratch, tree, f"send {path} URL --one-way --rate 10Mbit", receiver.url)


def protection(scratch: Scratch, tree: Tree) -> Iterator[str]:
    scratch.write("file", 200_000)
    yield from facts(scratch, tree, "protect file whole")
    yield from facts(scratch, tree, "repair whole copy")
    (scratch / "half").write_bytes((scratch / "whole").read_bytes()[:100_000])
    yield from facts(scratch, tree, "repair half no-copy")


def codes(scratch: Scratch, tree: Tree) -> Iterator[str]:
    for command in CODE_COMMANDS:
        yield from facts(scratch, tree, command)
