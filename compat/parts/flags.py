"""Every subcommand, argument and flag in the release's help is still there, in the same form.

The help of both binaries is reduced to facts such as "mendlink serve --dir reads MENDLINK_DIR".
Descriptions, the names of values and defaults are not compared.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from compat.failure import require, require_kept
from compat.scratch import Case, Scratch
from compat.trees import Tree

# An entry of the help is indented by 2 columns, or by 6 if it is a flag with no short form. The
# lines that continue its description are indented further.
ENTRY = re.compile(r"^(?: {2}| {6})(\S.*(?:\n {7,}.*)*)", re.MULTILINE)
FLAG = re.compile(r"(?:(?P<short>-\w), )?(?P<long>--[\w-]+)(?P<value>.*)")


@dataclass(frozen=True)
class Interface:
    facts: set[str]
    # For each command, the flags that must be given, and a "<>" for each argument that must be.
    required: dict[str, list[str]]


def cases(release: Tree, today: Tree) -> Iterator[Case]:
    def check(scratch: Scratch) -> None:
        released = read_interface(scratch, release)
        current = read_interface(scratch, today)
        require_kept(released.facts, current.facts)
        for command, required in released.required.items():
            for word in current.required[command]:
                is_new = current.required[command].count(word) > required.count(word)
                require(not is_new, f"{command} requires {word}, which the release did not")

    yield Case("every subcommand, argument, flag and variable is kept", check)


def read_interface(scratch: Scratch, tree: Tree) -> Interface:
    interface = Interface(facts=set(), required={})
    unread: list[list[str]] = [[]]
    while unread:
        words = unread.pop()
        command = " ".join(["mendlink", *words])
        text = scratch.run(tree, " ".join([*words, "-h"]))
        interface.facts.add(f"{command} exists")
        interface.required[command] = required_words(text)
        for section in text.split("\n\n"):
            entries = ENTRY.findall(section)
            if section.startswith("Commands:"):
                names = [entry.split()[0] for entry in entries]
                unread += [[*words, name] for name in names if name != "help"]
            elif section.startswith("Arguments:"):
                for position, entry in enumerate(entries, start=1):
                    interface.facts.update(argument_facts(f"{command} argument {position}", entry))
            else:
                for entry in entries:
                    interface.facts.update(flag_facts(command, entry))
    return interface


def required_words(text: str) -> list[str]:
    """Reads the usage line, which has what is optional in square brackets."""
    usage = text.partition("Usage:")[2].splitlines()[0]
    usage = re.sub(r"\[.*?\]", "", usage)
    return [flag or "<>" for flag in re.findall(r"(--[\w-]+)(?: <.*?>)?|<.*?>", usage)]


def form_of(entry: str) -> str:
    """Returns the part of an entry before its description, such as `--listen <URL>...`."""
    return re.split(r" {2}|\n", entry)[0]


def argument_facts(subject: str, entry: str) -> Iterator[str]:
    yield f"{subject} exists"
    if form_of(entry).endswith("..."):
        yield f"{subject} takes several values"
    yield from note_facts(subject, entry)


def flag_facts(command: str, entry: str) -> Iterator[str]:
    flag = FLAG.fullmatch(form_of(entry))
    if not flag:
        return
    subject = f"{command} {flag['long']}"
    value = flag["value"].strip()
    if flag["short"]:
        yield f"{subject} has the short form {flag['short']}"
    if "<" in value:
        yield f"{subject} takes a value"
    if not value.startswith("<"):
        yield f"{subject} can be given without a value"
    if value.endswith("..."):
        yield f"{subject} takes several values"
    yield from note_facts(subject, entry)


def note_facts(subject: str, entry: str) -> Iterator[str]:
    """Reads the notes that clap puts in square brackets after a description."""
    entry = " ".join(entry.split())
    for variable in re.findall(r"\[env: (\w+)", entry):
        yield f"{subject} reads {variable}"
    for values in re.findall(r"\[possible values: (.*?)\]", entry):
        for value in values.split(", "):
            yield f"{subject} accepts {value}"
