"""Writes the uses of exported modules, constants, types and traits, and of their impls."""

from collections.abc import Iterator
from dataclasses import replace

from compat.generator import functions
from compat.generator.rustdoc import Item
from compat.generator.syntax import NO_GENERICS, Generics, Syntax
from compat.generator.use import FUNCTION_NAME, Use, function

# Rustdoc lists impls of these traits, which a program on stable Rust cannot name or rely on.
UNUSABLE_TRAITS = {"Drop", "Freeze", "StructuralPartialEq", "UnsafeUnpin"}


def uses(item: Item, paths: list[str], syntax: Syntax) -> Iterator[Use]:
    """Uses an item that is exported under all of `paths`. Its impls are not included."""
    for path in paths:
        yield Use("path", f"use {path} as _;")
    path = paths[0]
    match item.kind:
        case "module":
            pass
        case "function":
            yield from functions.uses(item, path, syntax, NO_GENERICS)
        case "constant":
            yield Use("constant", f"const _: {syntax.type(item.inner['type'])} = {path};")
        case "struct" | "enum":
            generics = syntax.generics(item.inner["generics"])
            syntax = replace(syntax, self_type=path + generics.parameters)
            for other in paths[1:]:
                code = function(generics, f"x: {other}{generics.parameters}", syntax.self_type, "x")
                yield Use("re-export of the same type", code)
            members = _struct if item.kind == "struct" else _enum
            yield from members(item, path, syntax, generics)
        case "trait":
            yield from _trait(item, path, syntax)
        case kind:
            raise NotImplementedError(f"{path} is a {kind}")


def _struct(item: Item, path: str, syntax: Syntax, generics: Generics) -> Iterator[Use]:
    def inspect(body: str) -> str:
        return function(generics, f"x: {syntax.self_type}", "()", body)

    kind = item.inner["kind"]
    if kind == "unit":
        fields = []
        is_all_public = True
        pattern = path
    elif "tuple" in kind:
        fields = item.children(kind["tuple"])
        is_all_public = None not in kind["tuple"]
        pattern = f"{path}({', '.join('_' for _ in fields)})"
    else:
        fields = item.children(kind["plain"]["fields"])
        is_all_public = not kind["plain"]["has_stripped_fields"]
        pattern = f"{path} {{ {', '.join(f'{_name(field)}: _' for field in fields)} }}"

    # A raw pointer pins the field's type, where a reference would be coerced through `Deref`.
    for field in fields:
        pointer = f"*const {syntax.type(field.inner)}"
        yield Use("field", inspect(f"let _: {pointer} = &raw const x.{_name(field)};"))

    if is_all_public and item.is_exhaustive:
        # A pattern without `..` compiles exactly when a literal with the same fields does. gRPC
        # messages are documented to gain fields, so only a literal with defaults is promised.
        is_message = item.definition[0] == "mendlink_proto"
        literal = f"let _ = {path} {{ ..x }};" if is_message else f"let {pattern} = x;"
        yield Use("struct literal", inspect(literal))


def _enum(item: Item, path: str, syntax: Syntax, generics: Generics) -> Iterator[Use]:
    variants = item.children(item.inner["variants"])
    for variant in variants:
        name = f"{path}::{variant.name}"
        yield Use("variant", _variant(variant, name, syntax, generics))
        if discriminant := variant.inner["discriminant"]:
            equality = f"{name} as i128 == {discriminant['value']}"
            yield Use("discriminant", f"const _: () = assert!({equality});")
    if item.is_exhaustive and not item.inner["has_stripped_variants"]:
        arms = " ".join(f"{path}::{variant.name} {{ .. }} => {{}}" for variant in variants)
        code = function(generics, f"x: {syntax.self_type}", "()", f"match x {{ {arms} }}")
        yield Use("exhaustive match", code)


def _variant(variant: Item, name: str, syntax: Syntax, generics: Generics) -> str:
    """Matches a variant and pins the types of its payload, and builds it if a program may."""
    kind = variant.inner["kind"]
    if kind == "plain":
        fields = []
        expression = name
    elif "tuple" in kind:
        fields = variant.children(kind["tuple"])
        expression = f"{name}({', '.join(f'a{field.name}' for field in fields)})"
    else:
        fields = variant.children(kind["struct"]["fields"])
        expression = f"{name} {{ {', '.join(f'{_name(f)}: a{f.name}' for f in fields)} }}"

    bindings = "".join(f"{_name(field)}: a{field.name}, " for field in fields)
    statements = [f"let _: *const {syntax.type(f.inner)} = &raw const a{f.name};" for f in fields]
    if variant.is_exhaustive:
        statements.append(f"let _ = {expression};")
    body = f"if let {name} {{ {bindings}.. }} = x {{ {' '.join(statements)} }}"
    return function(generics, f"x: {syntax.self_type}", "()", body)


def _name(field: Item) -> str:
    """Writes a field's name. Generated code can have a keyword there."""
    return f"r#{field.name}" if field.name in ["in", "match", "ref", "type"] else field.name


def _trait(item: Item, path: str, syntax: Syntax) -> Iterator[Use]:
    implementor = Generics([], ["S"], [f"S: {path}"])
    for member in item.children(item.inner["items"]):
        if member.kind != "function" or not member.inner["has_body"]:
            raise NotImplementedError(f"{path}::{member.name} has no default")
        method = f"<S as {path}>::{member.name}"
        yield from functions.uses(member, method, replace(syntax, self_type="S"), implementor)
    # An empty impl stops compiling if the trait gains a member without a default, or a supertrait.
    yield Use("implementable trait", f"fn {FUNCTION_NAME}() {{ struct S; impl {path} for S {{}} }}")
    if item.inner["is_dyn_compatible"]:
        yield Use("trait object", function(NO_GENERICS, f"_: &dyn {path}", "()", ""))


def member_uses(member: Item, impl: Item, syntax: Syntax) -> Iterator[Use]:
    """Uses a method or a constant of an inherent impl."""
    syntax = replace(syntax, self_type=syntax.type(impl.inner["for"]))
    generics = syntax.generics(impl.inner["generics"])
    path = f"<{syntax.self_type}>::{member.name}"
    if member.kind == "function":
        yield from functions.uses(member, path, syntax, generics)
    else:
        # A lifetime that is elided in the type of a constant is 'static.
        written = replace(syntax, elided_lifetime=lambda: "'static").type(member.inner["type"])
        yield Use("constant", "const " + function(generics, "", written, path))


def trait_impl_uses(impl: Item, syntax: Syntax) -> Iterator[Use]:
    """Returns the type as `impl Trait`, which pins the impl's associated types as well."""
    trait = impl.inner["trait"]
    if impl.inner["is_negative"] or impl.crate.definition(trait["id"])[-1] in UNUSABLE_TRAITS:
        return
    syntax = replace(syntax, self_type=syntax.type(impl.inner["for"]))
    associated_types = tuple(
        f"{member.name} = {syntax.type(member.inner['type'])}"
        for member in impl.children(impl.inner["items"])
        if member.kind == "assoc_type"
    )
    bound = syntax.path(trait, associated_types)
    generics = syntax.generics(impl.inner["generics"])
    yield Use("trait impl", function(generics, f"x: {syntax.self_type}", f"impl {bound}", "x"))
