"""Type-checks a Rust program against the crates of a tree.

It runs rustc on the libraries that the tree's build has already made. A cargo project would resolve
other features for the dependencies, and so compile most of them again.
"""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from compat.failure import require
from compat.trees import TARGET, Library, Tree


@dataclass(frozen=True)
class CompileError:
    # The lines of the program that the error is about, counted from 1.
    lines: set[int]
    message: str


def check(program: str, tree: Tree, release: Tree) -> list[CompileError]:
    """Returns the errors of a program that was written for `release`, when it is given `tree`."""
    command = ["rustc", "--edition=2024", "--crate-type=lib", "--emit=metadata"]
    command += ["--error-format=json", f"-Ldependency={TARGET / 'debug/deps'}"]
    mentioned = set(re.findall(r"(?<![:\w])(\w+)::", program))
    for name in mentioned & {library.name for library in release.build.libraries}:
        command.append(f"--extern={name}={_library(name, tree, release).path}")

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "program.rs")
        source.write_text(program)
        # The folder of the checkout decides which toolchain rustup picks.
        command += [f"--out-dir={folder}", str(source)]
        rustc = subprocess.run(command, cwd=TARGET, check=False, capture_output=True, text=True)

    errors = []
    for message in [json.loads(line) for line in rustc.stderr.splitlines() if line.startswith("{")]:
        spans = [span for span in message["spans"] if span["file_name"] == str(source)]
        if message["level"] == "error" and spans:
            errors.append(CompileError({span["line_start"] for span in spans}, message["message"]))
    require(errors or rustc.returncode == 0, f"rustc failed:\n{rustc.stderr}")
    return errors


def _library(name: str, tree: Tree, release: Tree) -> Library:
    """Picks the library that a program gets if it depends on the version that the release used.

    Another project's types in a released signature are part of it, so a move to an incompatible
    version of that project is a break.
    """
    series = {_series(library) for library in release.build.libraries if library.name == name}
    found = [library for library in tree.build.libraries if library.name == name]
    if not name.startswith("mendlink"):
        found = [library for library in found if _series(library) in series]
    require(found, f"{tree.name} has no version of {name} that is compatible with the release's")
    # A crate that a build script also uses is there twice, and that copy is not optimised.
    return max(found, key=lambda library: library.is_optimised)


def _series(library: Library) -> str:
    """Returns the part of a version that compatible ones share: 1 of 1.2.3, and 0.4 of 0.4.5."""
    major, minor, *_ = library.version.split(".")
    return f"0.{minor}" if major == "0" else major
