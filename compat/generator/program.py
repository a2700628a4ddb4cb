"""Collects the uses of everything that a release exports, and joins them into one program."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from compat import rustc
from compat.generator import foreign, items, rustdoc
from compat.generator.rustdoc import Definition, Item, Workspace
from compat.generator.syntax import NotExported, Syntax
from compat.generator.use import FUNCTION_NAME, Use
from compat.trees import Tree


@dataclass
class Program:
    uses: list[Use] = field(default_factory=list)
    # What could not be used, each with its reason, for the program's header.
    left_out: list[str] = field(default_factory=list)

    def add(self, subject: str, uses: Iterator[Use]) -> None:
        try:
            self.uses += list(uses)
        except NotExported as missing:
            self.left_out.append(f"{subject}: {missing} is not exported")

    def code(self) -> str:
        """Returns the uses, the first on line 1 and so on."""
        numbered = enumerate(self.uses, start=1)
        return "".join(use.code.replace(FUNCTION_NAME, f"use_{n}") + "\n" for n, use in numbered)


def generate(release: Tree) -> str:
    workspace = rustdoc.read(release)

    # The first pass only learns which items of other projects are mentioned.
    mentioned: set[Definition] = set()

    def note(definition: Definition) -> str:
        mentioned.add(definition)
        return ""

    _collect(workspace, note)
    program = _collect(workspace, foreign.public_paths(mentioned, release).__getitem__)
    _settle_guesses(program, release)
    return _header(program, release) + program.code()


def _collect(workspace: Workspace, foreign_path: Callable[[Definition], str]) -> Program:
    program = Program()
    impls = [
        item
        for crate in workspace.crates.values()
        for item in sorted(crate.items(), key=lambda item: int(item.json["id"]))
        # A blanket impl, such as Into for every From, follows from the others.
        if item.kind == "impl" and not item.inner["blanket_impl"]
    ]
    impls_by_owner: dict[Definition | None, list[Item]] = {}
    for impl in impls:
        impls_by_owner.setdefault(_owner(impl, workspace), []).append(impl)

    for definition, paths in workspace.exported.items():
        item = workspace.defined[definition]
        # NotExported is not caught here: it would drop a whole type for the sake of one field.
        program.uses += items.uses(item, paths, Syntax(workspace, item.crate, foreign_path))
        for impl in impls_by_owner.get(definition, []):
            syntax = Syntax(workspace, impl.crate, foreign_path)
            if trait := impl.inner["trait"]:
                subject = f"an impl of {trait['path']} that involves {paths[0]}"
                program.add(subject, items.trait_impl_uses(impl, syntax))
            else:
                for member in impl.children(impl.inner["items"]):
                    subject = f"{paths[0]}::{member.name}"
                    program.add(subject, items.member_uses(member, impl, syntax))
    return program


def _owner(impl: Item, workspace: Workspace) -> Definition | None:
    """Returns the first exported item in an impl's type or trait: `From<Ours> for T` counts too."""
    definitions = map(impl.crate.definition, _ids([impl.inner["for"], impl.inner["trait"]]))
    return next((found for found in definitions if found in workspace.exported), None)


def _ids(json: object) -> Iterator[int]:
    """Yields the id of every item that a piece of rustdoc's JSON mentions, outermost first."""
    if isinstance(json, dict):
        if "id" in json:
            yield json["id"]
        yield from _ids(list(json.values()))
    elif isinstance(json, list):
        for element in json:
            yield from _ids(element)


def _settle_guesses(program: Program, release: Tree) -> None:
    """Weakens or drops each guess that the release rejects, until the program compiles."""
    while errors := rustc.check(program.code(), release, release):
        rejected = {line: error.message for error in errors for line in error.lines}
        mistakes = [
            f"{message}\n    {program.uses[line - 1].code}"
            for line, message in rejected.items()
            if not program.uses[line - 1].is_guess
        ]
        if mistakes:
            raise NotImplementedError("\n".join(["the release rejects these uses:", *mistakes]))
        for line in sorted(rejected, reverse=True):
            use = program.uses[line - 1]
            if use.fallbacks:
                use.code = use.fallbacks.pop(0)
            else:
                call = use.code.rpartition("{")[2].strip(" }")
                program.left_out.append(f"that the result of {call} is Send: it is not")
                del program.uses[line - 1]


def _header(program: Program, release: Tree) -> str:
    counts = Counter(use.kind for use in program.uses)
    lines = [
        f"Uses everything that release {release.name} exports from its stable crates, one use on",
        "each line. `.ci/compat api` type-checks it against the working tree.",
        "",
        "compat/generator wrote this file. Never edit it: a line that fails marks a broken promise.",
        "",
        f"The {len(program.uses)} uses, by kind:",
        *(f"- {kind}: {count}" for kind, count in counts.most_common()),
        "",
        "Left out, as no program can use them:",
        *(f"- {reason}" for reason in sorted(program.left_out)),
    ]
    comment = "".join(f"//! {line}".rstrip() + "\n" for line in lines)
    return f"{comment}\n#![allow(warnings)]\n\n"
