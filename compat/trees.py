"""Builds the working tree and the releases, which are taken from the git history.

All of them keep their intermediate files in target/, so that a dependency is compiled once. Cargo
tells packages there apart by name, version and path within their workspace, and a release may
match the working tree in all three. Two measures keep one from being taken for the other:

- A release is built as version VERSION+COMMIT, so its crates get their own files and fingerprints.
- A release's final binary and libraries go to its own folder, target/compat/COMMIT/target.

`mendlink --version` then shows which tree a binary came from, and every build checks that.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "target"


@dataclass(frozen=True)
class Library:
    """A compiled crate."""

    name: str
    version: str
    path: Path
    is_optimised: bool


@dataclass(frozen=True)
class Build:
    """What cargo made of a tree."""

    binary: Path
    libraries: list[Library]


@dataclass(frozen=True)
class Tree:
    """The source of a release, or the working tree if `commit` is None."""

    commit: str | None
    source: Path
    target: Path

    @property
    def name(self) -> str:
        return self.commit or "today"

    @cached_property
    def build(self) -> Build:
        """Builds the tree on first use. A failure ends the program, as no case could run."""
        print(f"-- building {self.name}", flush=True)
        # With --examples, dependencies get the same features as in `cargo test`, and are shared.
        command = ["cargo", "build", "--workspace", "--locked", "--bins", "--examples", "--quiet"]
        command += ["--message-format=json-render-diagnostics", f"--target-dir={self.target}"]
        variables = {**os.environ, "CARGO_BUILD_BUILD_DIR": str(TARGET)}
        if self.commit:
            # A release never changes, so the state for incremental builds would go unused.
            variables["CARGO_INCREMENTAL"] = "0"
        cargo = subprocess.run(
            command, cwd=self.source, env=variables, stdout=subprocess.PIPE, check=False
        )
        if cargo.returncode != 0:
            sys.exit(f"error: {self.name} does not build")
        build = _read_build(cargo.stdout)

        version = subprocess.check_output([build.binary, "--version"], text=True).strip()
        if version.partition("+")[2] != (self.commit or ""):
            sys.exit(f"error: {build.binary} should be {self.name}, but it is {version}")
        return build


def working_tree() -> Tree:
    return Tree(commit=None, source=ROOT, target=TARGET)


def releases() -> list[Tree]:
    lines = (ROOT / "compat/releases.txt").read_text().splitlines()
    return [_release(commit) for line in lines if (commit := line.partition("#")[0].strip())]


def _release(commit: str) -> Tree:
    folder = TARGET / "compat" / commit
    source = folder / "source"
    if not source.exists():
        # The source takes its name last, so that an interrupted run leaves no half of one.
        unfinished = folder / "unfinished"
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        subprocess.run(["tar", "--extract"], cwd=unfinished, input=_archive(commit), check=True)
        _mark_version(unfinished, commit)
        unfinished.rename(source)
    return Tree(commit=commit, source=source, target=folder / "target")


def _archive(commit: str) -> bytes:
    """Returns the files of a commit as a tar archive."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode == 0:
        return archive.stdout
    ask = ["git", "rev-parse", "--is-shallow-repository"]
    if subprocess.run(ask, cwd=ROOT, capture_output=True, check=False).stdout.strip() == b"true":
        sys.exit(f"error: this clone is shallow and lacks release {commit}: git fetch --unshallow")
    sys.exit(f"error: release {commit} is not in the git history: {archive.stderr.decode()}")


def _mark_version(source: Path, commit: str) -> None:
    """Appends +COMMIT to the workspace's version. Version requirements ignore such a suffix."""
    version_lines = {
        "Cargo.toml": r'(\[workspace\.package\]\n(?:.+\n)*?version = "[^"]+)"',
        "Cargo.lock": r'(name = "mendlink[^"]*"\nversion = "[^"]+)"',
    }
    for name, pattern in version_lines.items():
        path = source / name
        path.write_text(re.sub(pattern, rf'\1+{commit}"', path.read_text()))


def _read_build(messages: bytes) -> Build:
    """Finds the binary and the libraries in cargo's JSON messages."""
    binaries = {}
    libraries = []
    for message in map(json.loads, messages.splitlines()):
        if message["reason"] != "compiler-artifact":
            continue
        name = message["target"]["name"]
        if message["executable"]:
            binaries[name] = Path(message["executable"])
        # A package id ends in #VERSION or #NAME@VERSION.
        version = re.split("[#@]", message["package_id"])[-1]
        is_optimised = message["profile"]["opt_level"] != "0"
        for path in map(Path, message["filenames"]):
            if path.suffix == ".rlib":
                libraries.append(Library(name, version, path, is_optimised))
    return Build(binaries["mendlink"], libraries)
