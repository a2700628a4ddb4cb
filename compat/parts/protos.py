"""The .proto files have no breaking change, by the rules in the release's own buf.yaml."""

import subprocess
from collections.abc import Iterator

from compat.failure import require
from compat.scratch import Case, Scratch
from compat.trees import Tree


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    def check(_: Scratch) -> None:
        released = release.source / "proto"
        # Today's buf.yaml is not used, so that loosening its rules cannot hide a break.
        rules = (released / "buf.yaml").read_text()
        command = ["buf", "breaking", ".", f"--against={released}", f"--config={rules}"]
        buf = subprocess.run(
            command, cwd=today.source / "proto", check=False, capture_output=True, text=True
        )
        require(buf.returncode == 0, buf.stdout + buf.stderr)

    yield Case("buf finds no breaking change", check)
