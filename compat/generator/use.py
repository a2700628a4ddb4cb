"""One use of an exported item, which becomes one line of the program."""

from dataclasses import dataclass, field

from compat.generator.syntax import Generics

# The program replaces this with a name that is unique.
FUNCTION_NAME = "FUNCTION_NAME"


@dataclass
class Use:
    # What is used, such as "function" or "field". The program's header counts each kind.
    kind: str
    code: str
    # Rustdoc does not say whether a returned future or iterator is `Send`, so such a use is a
    # guess. If the release rejects it, the fallbacks are tried in order, and then it is dropped.
    is_guess: bool = False
    fallbacks: list[str] = field(default_factory=list)


def function(generics: Generics, inputs: str, output: str, body: str) -> str:
    """Writes a free function on one line. It is only ever type-checked."""
    result = "" if output == "()" else f" -> {output}"
    signature = f"{generics.parameters}({inputs}){result}{generics.where_clause}"
    return f"fn {FUNCTION_NAME}{signature} {{ {body} }}"
