"""A program that uses everything that the release's library crates export compiles today.

The program is generated once for each release, and committed. Its source, rustdoc's JSON, is
unstable, so a newer toolchain could break the generator, but it cannot break a committed program.
"""

from collections.abc import Iterator
from functools import partial

from compat import rustc
from compat.failure import require
from compat.generator.program import generate
from compat.scratch import Case, Scratch
from compat.trees import ROOT, Tree


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    path = ROOT / f"compat/programs/{release.name}.rs"
    if not path.exists():
        path.write_text(generate(release))
        print(f"-- wrote {path.relative_to(ROOT)}: commit it", flush=True)

    def check(tree: Tree, _: Scratch) -> None:
        program = path.read_text()
        lines = program.splitlines()
        report = [
            f"{path.name}:{line}: {error.message}\n    {lines[line - 1]}"
            for error in rustc.check(program, tree, release)
            for line in sorted(error.lines)
        ]
        require(not report, "\n".join(report))

    # The release comes first: if it fails too, the fault is the program's or the toolchain's.
    for tree in [release, today]:
        yield Case(f"{path.name} compiles against {tree.name}", partial(check, tree))
