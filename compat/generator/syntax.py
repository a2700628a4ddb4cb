"""Writes rustdoc's description of a type, a bound or a list of generics as Rust source."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from compat.generator.rustdoc import Crate, Definition, Json, Workspace


class NotExported(Exception):
    """A signature needs a type of the workspace that no stable crate exports."""


@dataclass(frozen=True)
class Generics:
    lifetimes: list[str]
    types: list[str]
    # Every bound is written as a predicate of the `where` clause.
    predicates: list[str]

    def __add__(self, other: "Generics") -> "Generics":
        return Generics(
            self.lifetimes + other.lifetimes,
            self.types + other.types,
            self.predicates + other.predicates,
        )

    @property
    def parameters(self) -> str:
        return angle_brackets(self.lifetimes + self.types)

    @property
    def where_clause(self) -> str:
        return f" where {', '.join(self.predicates)}" if self.predicates else ""


NO_GENERICS = Generics([], [], [])


def angle_brackets(arguments: list[str]) -> str:
    return f"<{', '.join(arguments)}>" if arguments else ""


def _keep_elided() -> str:
    return "'_"


@dataclass(frozen=True)
class Syntax:
    """Writes the types of one crate. The optional fields adapt them to a free function."""

    workspace: Workspace
    crate: Crate
    foreign_path: Callable[[Definition], str]
    # What `Self` stands for.
    self_type: str = "Self"
    # Gives the lifetime to write in place of one that is elided.
    elided_lifetime: Callable[[], str] = _keep_elided
    # Gives the type to write in place of `impl BOUNDS`.
    impl_trait: Callable[[str], str] = "impl {}".format
    # The `where` clause that is being written, in rustdoc's form.
    where_predicates: tuple[Json, ...] = ()

    def type(self, json: Json) -> str:
        [(kind, inner)] = json.items()
        match kind:
            case "primitive":
                return "!" if inner == "never" else str(inner)
            case "generic":
                return self.self_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                members = ", ".join(map(self.type, inner))
                return f"({members},)" if len(inner) == 1 else f"({members})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = self.lifetime(inner["lifetime"])
                target = self.type(inner["type"])
                if "dyn_trait" in inner["type"]:
                    target = f"({target})"
                return f"&{lifetime} {'mut ' if inner['is_mutable'] else ''}{target}"
            case "impl_trait":
                return self.impl_trait(self.bounds(inner))
            case "dyn_trait":
                bounds = [self.path(bound["trait"]) for bound in inner["traits"]]
                if inner["lifetime"]:
                    bounds.append(self.lifetime(inner["lifetime"]))
                return f"dyn {' + '.join(bounds)}"
            case "qualified_path":
                base = self.type(inner["self_type"])
                if trait := self._trait_of(inner):
                    base = f"<{base} as {self.path(trait)}>"
                return f"{base}::{inner['name']}"
        raise NotImplementedError(f"a type of the kind {kind}")

    def _trait_of(self, projection: Json) -> Json | None:
        """Returns the trait of `<T as Trait>::Name`, or None if `T::Name` has to do.

        Where the source has the short form, rustdoc omits the trait's arguments. That form can
        become ambiguous when the bounds of an impl and of its method are joined, so the trait is
        looked up among the bounds on `T`.
        """
        if projection["trait"]["path"]:
            return projection["trait"]
        for predicate in self.where_predicates:
            bounded = predicate.get("bound_predicate")
            if bounded and bounded["type"] == projection["self_type"]:
                for bound in bounded["bounds"]:
                    trait = bound.get("trait_bound", {}).get("trait")
                    if trait and trait["id"] == projection["trait"]["id"]:
                        return trait
        return None

    def lifetime(self, name: str | None) -> str:
        return self.elided_lifetime() if name is None or name == "'_" else name

    def path(self, json: Json, extra_arguments: tuple[str, ...] = ()) -> str:
        """Writes the name of a type or a trait, with its generic arguments."""
        definition = self.crate.definition(json["id"])
        if definition in self.workspace.exported:
            name = self.workspace.exported[definition][0]
        elif definition[0] not in self.workspace.crates:
            name = self.foreign_path(definition)
        elif (alias := self.workspace.defined.get(definition)) and alias.kind == "type_alias":
            return replace(self, crate=alias.crate).type(alias.inner["type"])
        else:
            raise NotExported(definition[-1])

        if json["args"] and "parenthesized" in json["args"]:
            return name + self._closure_signature(json["args"]["parenthesized"])
        arguments = self._arguments(json["args"]["angle_bracketed"]) if json["args"] else []
        return name + angle_brackets([*arguments, *extra_arguments])

    def _closure_signature(self, json: Json) -> str:
        # A lifetime that is elided in `Fn(&T)` belongs to the closure, and must stay elided.
        inside = replace(self, elided_lifetime=_keep_elided)
        output = f" -> {inside.type(json['output'])}" if json["output"] else ""
        return f"({', '.join(map(inside.type, json['inputs']))}){output}"

    def _arguments(self, json: Json) -> list[str]:
        arguments = [
            self.lifetime(argument["lifetime"])
            if "lifetime" in argument
            else self.type(argument["type"])
            for argument in json["args"]
        ]
        for constraint in json["constraints"]:
            value = self.type(constraint["binding"]["equality"]["type"])
            arguments.append(f"{constraint['name']} = {value}")
        return arguments

    def bounds(self, json: Json) -> str:
        return " + ".join(map(self._bound, json))

    def _bound(self, json: Json) -> str:
        [(kind, inner)] = json.items()
        match kind:
            case "outlives":
                return self.lifetime(inner)
            case "trait_bound" if not inner["generic_params"]:
                return ("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"])
        raise NotImplementedError(f"the bound {json}")

    def generics(self, json: Json) -> Generics:
        generics = Generics([], [], [])
        for parameter in json["params"]:
            name = parameter["name"]
            [(kind, inner)] = parameter["kind"].items()
            if kind == "lifetime":
                generics.lifetimes.append(name)
                generics.predicates.extend(f"{name}: {other}" for other in inner["outlives"])
            # A synthetic parameter stands for an `impl Trait` argument, which `type` writes.
            elif not inner["is_synthetic"]:
                generics.types.append(name)
                if inner["bounds"]:
                    generics.predicates.append(f"{name}: {self.bounds(inner['bounds'])}")
        clause = replace(self, where_predicates=tuple(json["where_predicates"]))
        for predicate in json["where_predicates"]:
            if inner := predicate.get("lifetime_predicate"):
                generics.predicates.append(f"{inner['lifetime']}: {' + '.join(inner['outlives'])}")
            else:
                inner = predicate["bound_predicate"]
                bounds = clause.bounds(inner["bounds"])
                generics.predicates.append(f"{clause.type(inner['type'])}: {bounds}")
        return generics
