"""Reduces a JSON value to its keys and their types, which is what programs rely on."""

from collections.abc import Iterator

# Integers are kept apart from other numbers, as a typed reader of one fails on the other.
TYPE_NAMES = {
    type(None): "null",
    bool: "a boolean",
    int: "an integer",
    float: "a real number",
    str: "a string",
    list: "an array",
    dict: "an object",
}


def shape(value: object, path: str = "") -> Iterator[str]:
    """Yields a fact for the value and for all inside it, such as ".files[].name is a string"."""
    yield f"{path or 'the value'} is {TYPE_NAMES[type(value)]}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from shape(member, f"{path}.{key}")
    elif isinstance(value, list):
        for element in value:
            yield from shape(element, f"{path}[]")
