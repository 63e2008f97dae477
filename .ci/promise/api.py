"""Checks that the public API has only grown: api.py RELEASE_TREE THIS_TREE BUILD_FOLDER

Rustdoc describes both trees as JSON, under each of the release's features. A description is turned
into facts that a program may rely on, one line each, and every fact of the release must still hold.
Some facts are absences, such as "has no Drop" and "has no other variants".
"""

import json
import os
import pathlib
import subprocess
import sys
import tomllib

FORMATS = ["dato", "dendros", "shoe", "bnl", "tsi"]
# The compiler implements these for its own use, and no stable program can name them.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq"}


def describe(tree, features, build):
    """Rustdoc's JSON for the library of a source tree."""
    command = ["cargo", "rustdoc", "--quiet", "--locked", "--lib", "--target-dir", build]
    command += ["--manifest-path", tree / "Cargo.toml", "--no-default-features"]
    command += ["--features", features, "--", "-Zunstable-options", "--output-format=json"]
    command += ["--cap-lints=allow"]  # Links to the formats that are left out would be warnings.
    output = build / "doc" / "xylon.json"
    output.unlink(missing_ok=True)  # Both trees write this file, so cargo must not think it fresh.
    subprocess.run(command, check=True, env=os.environ | {"RUSTC_BOOTSTRAP": "1"})
    return json.loads(output.read_text())


def tagged(node):
    """The variant and the content of one of rustdoc's enums."""
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


def angled(parts):
    return f"<{', '.join(parts)}>" if parts else ""


class Api:
    """The public items of one description, by every path that leads to them."""

    def __init__(self, description, release=None):
        self.description = description
        self.items = dict(self.exports(self.item(description["root"]), "xylon"))
        # A type with several paths goes by one that the release has, so a new re-export is no change.
        known = (release or self).items
        ranked = sorted(self.items, key=lambda path: (path in known, -len(path), path))
        self.names = {self.items[path]["id"]: path for path in ranked}

    def item(self, id):
        return self.description["index"].get(str(id))

    def members(self, ids):
        return [self.item(id) for id in ids if self.item(id)]

    def exports(self, module, prefix):
        for item in self.members(module["inner"]["module"]["items"]):
            name, use = item["name"], item["inner"].get("use")
            if use:
                name, item = use["name"], self.item(use["id"]) or item
            if use and use["is_glob"]:
                yield from self.exports(item, prefix)
            elif "module" in item["inner"]:
                yield from self.exports(item, f"{prefix}::{name}")
            else:
                yield f"{prefix}::{name}{'!' * ('macro' in item['inner'])}", item

    def path(self, node):
        """A named type or trait. One that users cannot name is `_`, since it may be renamed."""
        summary = self.description["paths"].get(str(node["id"]))
        if node["id"] in self.names:
            name = self.names[node["id"]]
        elif summary and summary["crate_id"] != 0:
            name = "::".join([*summary["path"][:-1][:2], summary["path"][-1]])
        else:
            return "_"
        return name + self.show(node["args"])

    def show(self, node):
        """A type, a bound or a list of generic arguments, in nearly Rust's own syntax."""
        if node is None:
            return ""
        kind, it = tagged(node)
        match kind:
            case "generic" | "primitive" | "lifetime" | "outlives":
                return it
            case "type" | "equality":
                return self.show(it)
            case "resolved_path":
                return self.path(it)
            case "trait_bound":
                return "?" * (it["modifier"] == "maybe") + self.path(it["trait"])
            case "borrowed_ref":
                lifetime = f"{it['lifetime']} " if it["lifetime"] else ""
                return f"&{lifetime}{'mut ' * it['is_mutable']}{self.show(it['type'])}"
            case "slice":
                return f"[{self.show(it)}]"
            case "array":
                return f"[{self.show(it['type'])}; {it['len']}]"
            case "tuple":
                return f"({', '.join(map(self.show, it))})"
            case "impl_trait" | "constraint":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                return "dyn " + " + ".join(sorted(self.path(one["trait"]) for one in it["traits"]))
            case "qualified_path":
                return f"{self.show(it['self_type'])}::{it['name']}"
            case "parenthesized":
                return f"({', '.join(map(self.show, it['inputs']))}) -> {self.show(it['output'])}"
            case "angle_bracketed":
                bindings = [f"{one['name']} = {self.show(one['binding'])}" for one in it["constraints"]]
                return angled([*map(self.show, it["args"]), *bindings])
            case "const":
                return it["expr"]
        return json.dumps(node)

    def bounds(self, bounds):
        return " + ".join(sorted(map(self.show, bounds)))

    def generics(self, generics):
        """The parameters, and a `where` clause of all bounds, wherever they were written."""
        names, bounds = [], set()
        for parameter in generics["params"]:
            name, (kind, it) = parameter["name"], tagged(parameter["kind"])
            if kind == "lifetime":
                bounds |= {f"{name}: {longer}" for longer in it["outlives"]}
            elif kind == "type" and it["is_synthetic"]:
                continue  # An `impl Trait` argument, which shows its bounds itself.
            elif kind == "type":
                bounds |= {f"{name}: {self.show(bound)}" for bound in it["bounds"]}
                name += f" = {self.show(it['default'])}" if it["default"] else ""
            names.append(name)
        for kind, it in map(tagged, generics["where_predicates"]):
            if kind == "bound_predicate":
                bounds |= {f"{self.show(it['type'])}: {self.show(bound)}" for bound in it["bounds"]}
            else:
                bounds.add(json.dumps(it))
        return angled(names), f" where {', '.join(sorted(bounds))}" if bounds else ""

    def facts(self):
        facts = {f"{path}: {fact}" for path, item in self.items.items() for fact in self.of(item)}
        for item in self.description["index"].values():
            if item["crate_id"] == 0 and "impl" in item["inner"]:
                facts.update(self.of_impl(item["inner"]["impl"]))
        return facts

    def of(self, item):
        kind, it = tagged(item["inner"])
        has_generics = isinstance(it, dict) and "generics" in it
        parameters, where = self.generics(it["generics"]) if has_generics else ("", "")
        if kind == "function":
            inputs = ", ".join(self.show(type) for _, type in it["sig"]["inputs"])
            result = self.show(it["sig"]["output"]) or "()"
            yield f"{'unsafe ' * it['header']['is_unsafe']}fn{parameters}({inputs}) -> {result}{where}"
            if it["header"]["is_const"]:
                yield "is const"
            return
        yield f"{kind}{parameters}{where}"
        is_exhaustive = "non_exhaustive" not in json.dumps(item["attrs"])
        if kind in ("constant", "static", "type_alias", "assoc_const", "assoc_type"):
            yield f"has the type {self.show(it['type'])}"
        if kind in ("struct", "variant"):
            yield from self.of_fields(it["kind"], is_exhaustive)
        if kind == "enum":
            variants = self.members(it["variants"])
            yield from (f"{one['name']}: {fact}" for one in variants for fact in self.of(one))
            if is_exhaustive and not it["has_stripped_variants"]:
                yield f"has only the variants {[one['name'] for one in variants]}"
        if kind in ("struct", "enum"):
            traits = [one["inner"]["impl"]["trait"] for one in self.members(it["impls"])]
            if not any(self.path(trait) == "core::ops::Drop" for trait in traits if trait):
                yield "has no Drop"
        if kind == "trait":
            yield from self.of_trait(it)

    def of_fields(self, shape, is_exhaustive):
        kind, it = tagged(shape)
        ids = it["fields"] if isinstance(it, dict) else it or []
        has_private = None in ids or (isinstance(it, dict) and it["has_stripped_fields"])
        fields = self.members(ids)
        for field in fields:
            yield f"field {field['name']}: {self.show(field['inner']['struct_field'])}"
        if is_exhaustive and not has_private:
            yield f"has only the {kind} fields {sorted(field['name'] for field in fields)}"

    def of_trait(self, trait):
        members = self.members(trait["items"])
        yield from (f"{one['name']}: {fact}" for one in members for fact in self.of(one))
        yield f"has the supertraits {self.bounds(trait['bounds'])}"
        if trait["is_dyn_compatible"]:
            yield "can be dyn"

        def is_required(member):
            kind, it = tagged(member["inner"])
            return not it[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]

        if "_" not in map(self.show, trait["bounds"]):  # Users cannot implement a sealed trait.
            yield f"requires only {sorted(one['name'] for one in members if is_required(one))}"

    def of_impl(self, impl):
        subject, trait = self.show(impl["for"]), impl["trait"] and self.path(impl["trait"])
        if impl["blanket_impl"] or impl["is_negative"] or "_" in (subject, trait):
            return
        if trait and trait.rpartition("::")[2] in UNSTABLE_TRAITS:
            return
        parameters, where = self.generics(impl["generics"])
        header = f"impl{parameters} {f'{trait} for ' if trait else ''}{subject}{where}"
        if trait:
            yield header
        for member in self.members(impl["items"]):
            if not trait or "assoc_type" in member["inner"]:
                yield from (f"{header}: {member['name']}: {fact}" for fact in self.of(member))


def feature_facts(tree):
    """That each feature exists, and which other features it turns on."""
    table = tomllib.loads((tree / "Cargo.toml").read_text())["features"]

    def enabled(feature):
        return {feature}.union(*(enabled(other) for other in table[feature] if other in table))

    return {f"the feature {name} gives {other}" for name in table for other in enabled(name)}


def main():
    release, now, build = (pathlib.Path(path).resolve() for path in sys.argv[1:])
    lost = {fact: "any" for fact in feature_facts(release) - feature_facts(now)}
    kept = set()
    for features in ["", "std", *FORMATS, *(f"std,{one}" for one in FORMATS), "jiff", "xml", "default"]:
        old = Api(describe(release, features, build))
        new = Api(describe(now, features, build), release=old)
        kept |= old.facts()
        for fact in old.facts() - new.facts():
            lost.setdefault(fact, features or "no")
    for fact, features in sorted(lost.items()):
        print(f"no longer true with {features} features: {fact}")
    print(f"{len(kept)} facts of the release's API, {len(lost)} lost")
    sys.exit(bool(lost) or not kept)


main()
