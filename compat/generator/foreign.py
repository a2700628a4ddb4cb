"""Finds public paths for the items of other projects that the release's signatures mention.

Rustdoc gives the path of a definition, such as `core::str::traits::FromStr`, whose last modules may
be private. The compiler is asked which of the shorter paths can be imported.
"""

from collections.abc import Iterable

from compat import rustc
from compat.generator.rustdoc import Definition
from compat.trees import Tree

# These are written by their names alone, to keep the program readable.
PRELUDE = {
    "std::boxed": ["Box"],
    "std::clone": ["Clone"],
    "std::cmp": ["Eq", "Ord", "PartialEq", "PartialOrd"],
    "std::convert": ["AsRef", "From", "Into", "TryFrom", "TryInto"],
    "std::default": ["Default"],
    "std::future": ["Future"],
    "std::iter": ["IntoIterator", "Iterator"],
    "std::marker": ["Copy", "Send", "Sync", "Unpin"],
    "std::option": ["Option"],
    "std::result": ["Result"],
    "std::string": ["String"],
    "std::vec": ["Vec"],
}


def public_paths(definitions: Iterable[Definition], release: Tree) -> dict[Definition, str]:
    """Returns the longest path that works for each definition."""
    candidates = {definition: _candidates(definition) for definition in definitions}
    while True:
        tried = list(candidates.values())
        program = "\n".join(f"use {paths[0]} as _;" for paths in tried)
        errors = rustc.check(program, release, release)
        if not errors:
            return {definition: _shorten(paths[0]) for definition, paths in candidates.items()}
        for line in {line for error in errors for line in error.lines}:
            failed = tried[line - 1].pop(0)
            if not tried[line - 1]:
                raise NotImplementedError(f"no public path was found for {failed}")


def _candidates(definition: Definition) -> list[str]:
    crate, *modules, name = definition
    if crate in ["core", "alloc"]:
        crate = "std"
    return ["::".join([crate, *modules[:kept], name]) for kept in range(len(modules), -1, -1)]


def _shorten(path: str) -> str:
    module, _, name = path.rpartition("::")
    return name if name in PRELUDE.get(module, []) else path
