"""Writes the uses of a function or a method.

Each is a free function with the released signature that passes its arguments on. The call goes
through a function pointer, whose type must match exactly, where a direct call would accept any
signature that the arguments can be coerced to:

    fn use_1<'l0>(a0: &'l0 Key) -> String { let f: fn(&'l0 Key) -> String = <Key>::reveal; f(a0) }
"""

from collections.abc import Iterator
from dataclasses import replace

from compat.generator.rustdoc import Item
from compat.generator.syntax import Generics, Syntax, angle_brackets
from compat.generator.use import Use, function


def uses(item: Item, path: str, syntax: Syntax, outer: Generics) -> Iterator[Use]:
    """`outer` holds the generics of the impl or the trait that the function is in."""
    header = item.inner["header"]
    if header["is_unsafe"]:
        raise NotImplementedError(f"the unsafe function {path}")
    own = syntax.generics(item.inner["generics"])
    callee = f"{path}::{angle_brackets(own.types)}" if own.types else path
    inputs, unnamed = _inputs(item, syntax)
    generics = outer + own + unnamed

    # By the rules of elision, the result borrows from `self`, or else from the only reference.
    # Either is the first lifetime that was given a name.
    result_syntax = replace(syntax, elided_lifetime=lambda: unnamed.lifetimes[0])
    result = item.inner["sig"]["output"] or {"tuple": []}
    output = result_syntax.type(result)
    # The type behind `impl Trait` has no name, so the pointer leaves it to be inferred.
    pointer_output = replace(result_syntax, impl_trait=lambda _: "_").type(result)
    if header["is_async"]:
        output = f"impl Future<Output = {output}>"
        pointer_output = "_"

    parameters = ", ".join(f"a{index}: {type}" for index, type in enumerate(inputs))
    arguments = ", ".join(f"a{index}" for index in range(len(inputs)))
    body = f"let f: fn({', '.join(inputs)}) -> {pointer_output} = {callee}; f({arguments})"
    yield Use("function", function(generics, parameters, output, body))

    call = f"{callee}({arguments})"
    if header["is_const"]:
        yield Use("const-ness", "const " + function(generics, parameters, output, call))
    if output.startswith("impl "):
        code, *fallbacks = [
            function(generics + _bounded(generics, bound), parameters, "impl Send", call)
            for bound in ["Send", "Send + Sync"]
        ]
        yield Use("Send result", code, is_guess=True, fallbacks=fallbacks)


def _inputs(item: Item, syntax: Syntax) -> tuple[list[str], Generics]:
    """Writes the arguments' types, with a new parameter for each elided lifetime or `impl Trait`.

    The pointer's type needs those names. Returns the types and the new parameters.
    """
    unnamed = Generics([], [], [])

    def name_lifetime() -> str:
        unnamed.lifetimes.append(f"'l{len(unnamed.lifetimes)}")
        return unnamed.lifetimes[-1]

    def name_type(bounds: str) -> str:
        unnamed.types.append(f"I{len(unnamed.types)}")
        unnamed.predicates.append(f"{unnamed.types[-1]}: {bounds}")
        return unnamed.types[-1]

    naming = replace(syntax, elided_lifetime=name_lifetime, impl_trait=name_type)
    return [naming.type(type) for _, type in item.inner["sig"]["inputs"]], unnamed


def _bounded(generics: Generics, bound: str) -> Generics:
    """Returns the predicates under which a future that holds the arguments can be `Send`."""
    predicates = [f"{name}: {bound}" for name in generics.types]
    # The future of a generated gRPC client also holds the future of its channel.
    for name in generics.types:
        if any(known.startswith(f"{name}: tonic::client::") for known in generics.predicates):
            predicates.append(f"{name}::Future: Send")
    return Generics([], [], predicates)
