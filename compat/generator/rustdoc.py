"""Reads a release's rustdoc JSON, and finds every item that its stable crates export.

Rustdoc leaves out what is private or `doc(hidden)`. It does not follow a re-export into another
crate, so all crates of the workspace are documented, and re-exports are followed here.
"""

import json
import os
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from compat.trees import TARGET, Tree

STABLE_CRATES = ["mendlink_codec", "mendlink_proto", "mendlink_client", "mendlink_server"]
# The version of rustdoc's JSON that this generator was written for. Rust 1.95 writes it.
FORMAT_VERSION = 57

Json = Any
# The path at which an item is defined, which may lead through private modules. It identifies the
# item across crates, as rustdoc's ids are valid only within one.
Definition = tuple[str, ...]


@dataclass(frozen=True)
class Crate:
    json: Json

    def item(self, id: int) -> "Item":
        return Item(self, self.json["index"][str(id)])

    def definition(self, id: int) -> Definition:
        return tuple(self.json["paths"][str(id)]["path"])

    def items(self) -> Iterator["Item"]:
        """Yields the items that this crate defines itself."""
        return (Item(self, item) for item in self.json["index"].values() if item["crate_id"] == 0)


@dataclass(frozen=True)
class Item:
    crate: Crate
    json: Json

    @property
    def name(self) -> str:
        return str(self.json["name"])

    @property
    def kind(self) -> str:
        return str(next(iter(self.json["inner"])))

    @property
    def inner(self) -> Json:
        return self.json["inner"][self.kind]

    @property
    def definition(self) -> Definition:
        return self.crate.definition(self.json["id"])

    @property
    def is_exhaustive(self) -> bool:
        return "non_exhaustive" not in self.json["attrs"]

    def children(self, ids: list[int | None]) -> list["Item"]:
        """Looks up ids, among which None stands for a private field."""
        return [self.crate.item(id) for id in ids if id is not None]


@dataclass
class Workspace:
    crates: dict[str, Crate]
    # Every public item of every crate, exported by a stable crate or not.
    defined: dict[Definition, Item] = field(default_factory=dict)
    # For each exported item, all the paths by which a program can name it.
    exported: dict[Definition, list[str]] = field(default_factory=dict)


def read(release: Tree) -> Workspace:
    workspace = Workspace(_document(release))
    for crate in workspace.crates.values():
        for item in crate.items():
            if str(item.json["id"]) in crate.json["paths"]:
                workspace.defined[item.definition] = item
    for name in STABLE_CRATES:
        _export_module(workspace, workspace.defined[(name,)], name)
    return workspace


def _document(release: Tree) -> dict[str, Crate]:
    # RUSTC_BOOTSTRAP makes build scripts run again, so this build stays out of the shared folder.
    target = TARGET / "compat/rustdoc"
    for stale in target.glob("doc/*.json"):
        stale.unlink()
    variables = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
    command = ["cargo", "doc", "--workspace", "--lib", "--no-deps", "--locked"]
    command.append(f"--target-dir={target}")
    subprocess.run(command, cwd=release.source, env=os.environ | variables, check=True)

    crates = {path.stem: Crate(json.loads(path.read_bytes())) for path in target.glob("doc/*.json")}
    version = crates[STABLE_CRATES[0]].json["format_version"]
    if version != FORMAT_VERSION:
        raise NotImplementedError(f"rustdoc wrote format {version}: adapt compat/generator to it")
    return dict(sorted(crates.items()))


def _export_module(workspace: Workspace, module: Item, path: str) -> None:
    for item in module.children(module.inner["items"]):
        name = item.name
        if item.kind == "use":
            if item.inner["is_glob"]:
                raise NotImplementedError(f"a glob import in {path}")
            name = item.inner["name"]
            item = workspace.defined[item.crate.definition(item.inner["id"])]
        workspace.exported.setdefault(item.definition, []).append(f"{path}::{name}")
        if item.kind == "module":
            _export_module(workspace, item, f"{path}::{name}")
