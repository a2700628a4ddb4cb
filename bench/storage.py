#!/usr/bin/env python3
"""Compare `protect` and `repair` with par2 at equal size, for time and for damage survived.

It needs `apt-get install par2` and `cargo build --release`.
"""

import argparse
import contextlib
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rig import MENDLINK

Damage = Callable[[bytearray, random.Random], None]
TIMEOUT_SECONDS = 300


@dataclass(frozen=True)
class Archive:
    """The files that one tool stores in order to be able to restore the original."""

    name: str
    seconds: float  # how long the tool took to create the files
    files: dict[str, bytes]
    repair: list[object]  # the command that restores the original, under the name `file`

    def size(self) -> int:
        return sum(map(len, self.files.values()))


def flip_bits(rate: float, data: bytearray, rng: random.Random) -> None:
    for _ in range(int(8 * len(data) * rate)):
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)


def zero_holes(fraction: float, size: int, data: bytearray, rng: random.Random) -> None:
    """Zeroes `fraction` of the data, in aligned holes of `size` bytes, or in one if `size` is 0."""
    size = size or max(int(fraction * len(data)), 1)
    for hole in rng.sample(range(len(data) // size), round(fraction * len(data) / size)):
        data[hole * size : (hole + 1) * size] = bytes(size)


def insert_bytes(data: bytearray, rng: random.Random) -> None:
    for _ in range(len(data) // 1_000_000):
        data.insert(rng.randrange(len(data)), 0)


def cut_ends(data: bytearray, _rng: random.Random) -> None:
    data[:] = data[len(data) // 40 : -len(data) // 40]


DAMAGES: dict[str, Damage] = {
    "none": lambda _data, _rng: None,
    "bit errors, 1e-6": partial(flip_bits, 1e-6),
    "bit errors, 1e-4": partial(flip_bits, 1e-4),
    "bit errors, 4e-4": partial(flip_bits, 4e-4),
    "2% in holes of 512 bytes": partial(zero_holes, 0.02, 512),
    "5% in holes of 512 bytes": partial(zero_holes, 0.05, 512),
    "5% in holes of 4 KiB": partial(zero_holes, 0.05, 4096),
    "8% in one hole": partial(zero_holes, 0.08, 0),
    "14% in one hole": partial(zero_holes, 0.14, 0),
    "a byte inserted in each MB": insert_bytes,
    "2.5% cut off each end": cut_ends,
}


def timed(folder: Path, command: list[object]) -> float:
    """Runs a command in `folder` until it ends or times out, and returns the seconds it took."""
    began = time.monotonic()
    with contextlib.suppress(subprocess.TimeoutExpired):
        subprocess.run(
            list(map(str, command)),
            cwd=folder,
            capture_output=True,
            timeout=TIMEOUT_SECONDS,
            check=False,
        )
    return time.monotonic() - began


def create_archive(name: str, data: bytes, command: list[object], repair: list[object]) -> Archive:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "file").write_bytes(data)
        seconds = timed(folder, command)
        files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    if len(files) < 2:
        raise SystemExit(f"{name} made nothing, or no room is left for its parity: raise --mb")
    return Archive(name, seconds, files, repair)


def par2(data: bytes, blocks: int, size: int) -> Archive:
    """Splits the data into `blocks`, and adds enough parity to bring all files to `size` bytes."""

    def create(parity: int) -> Archive:
        command: list[object] = ["par2", "create", f"-b{blocks}", f"-c{parity}", "-n1", "file"]
        repair: list[object] = ["par2", "repair", "-N", "file.par2"]
        return create_archive(f"par2, {blocks:,} blocks", data, command, repair)

    # Estimate the number of parity blocks, then take off as many as the trial was too large by.
    parity = int(blocks * (size / len(data) - 1))
    return create(parity - int((create(parity).size() - size) * blocks / len(data)))


def damage_and_repair(archive: Archive, damage: Damage, data: bytes) -> str:
    """Damages each of the files, and returns the table cell: the seconds to repair, or "lost"."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rng = random.Random(1)
        for name, content in archive.files.items():
            damaged = bytearray(content)
            damage(damaged, rng)
            (folder / name).write_bytes(damaged)
        seconds = timed(folder, archive.repair)
        result = folder / "file"
        return f"{seconds:.2f}" if result.exists() and result.read_bytes() == data else "lost"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mb", type=int, default=30, help="the file's size")
    data = os.urandom(parser.parse_args().mb * 1_000_000)
    protect: list[object] = [MENDLINK, "protect", "file", "safe"]
    ours = create_archive("mendlink", data, protect, [MENDLINK, "repair", "safe", "file"])
    # A protected file replaces the original, whereas par2 needs the original beside its files.
    del ours.files["file"]
    archives = [ours, *(par2(data, blocks, ours.size()) for blocks in (2000, 4000))]

    def row(title: str, cells: list[str]) -> None:
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    row("", [archive.name for archive in archives])
    print("|---" * (1 + len(archives)) + "|")
    row("size, over the file's", [f"{archive.size() / len(data):.3f}" for archive in archives])
    row("seconds to protect", [f"{archive.seconds:.2f}" for archive in archives])
    for title, damage in DAMAGES.items():
        row(
            f"to repair: {title}",
            [damage_and_repair(archive, damage, data) for archive in archives],
        )


if __name__ == "__main__":
    main()
