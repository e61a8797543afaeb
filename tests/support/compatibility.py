"""Lists the ways in which a later output or schema breaks an earlier one. Additions break none."""

import csv
import re
from decimal import Decimal

# Measured figures may round the other way on another instruction set.
MEASURED_FIELD = re.compile(r".*_(db|dba|dbfs|deg|m|sone|acum|asper|vacil)|lufs|condition|annoyance"
                            r"|unmatched|match_target|(tnr|pr)_frequency_hz")
FRACTION = re.compile(r"-?\d+\.\d+")
NUMBER = re.compile(r"-?\d+(\.\d+)?")

# These digests depend on the version or the instruction set.
DIGEST_FIELDS = ("sha256", "recipe", "labels_sha256", "stems_sha256")
PROSE_FIELDS = ("message", "text")


def is_rounding_noise(field, value):
    """A difference below compare's default tolerance depends on the instruction set."""
    return field in ("difference_db", "remainder_db") and (value is None or float(value) < -80)


def same_value(field, old, new):
    if is_rounding_noise(field, old):
        return is_rounding_noise(field, new)
    if field in DIGEST_FIELDS:
        return bool(re.fullmatch(r"[0-9a-f]+", new))
    if field in PROSE_FIELDS:
        return type(old) is type(new)
    if field == "elapsed_s":
        return bool(NUMBER.fullmatch(str(new)))
    if FRACTION.fullmatch(str(old)) and NUMBER.fullmatch(str(new)):
        last_digit = Decimal(1).scaleb(Decimal(old).as_tuple().exponent)
        slack = last_digit if MEASURED_FIELD.fullmatch(field) else 0
        return abs(Decimal(new) - Decimal(old)) <= slack
    return type(old) is type(new) and old == new


def table_breaks(old_lines, new_lines, place):
    """Scripts address columns by position too, so a new column must come after the old ones."""
    old, new = list(csv.reader(old_lines)), list(csv.reader(new_lines))
    if not new or new[0][:len(old[0])] != old[0]:
        yield f"{place}: the columns were {old[0]}, and are {new[:1]}"
    else:
        yield from output_breaks([dict(zip(old[0], row)) for row in old[1:]],
                                 [dict(zip(new[0], row)) for row in new[1:]], place)


def output_breaks(old, new, place="", field=""):
    """Compares two JSON values. A member named "csv" holds the lines of a table."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}/{key}: is missing"
            elif key == "csv":
                yield from table_breaks(value, new[key], place)
            else:
                yield from output_breaks(value, new[key], f"{place}/{key}", key)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place}: had {len(old)} items, and has {len(new)}"
        for index, (old_item, new_item) in enumerate(zip(old, new)):
            yield from output_breaks(old_item, new_item, f"{place}/{index}", field)
    elif not same_value(field, old, new):
        yield f"{place}: was {old!r}, and is {new!r}"


def parameter_breaks(old, new):
    """Compares two signatures. A later one must take every call that the earlier one took."""
    def positional(parameters):
        return [name for name, (kind, _) in parameters.items() if kind.startswith("POSITIONAL")]

    if positional(new)[:len(positional(old))] != positional(old):
        yield f"took {positional(old)} by position, and takes {positional(new)}"
    for name, (kind, default) in old.items():
        new_kind, new_default = new.get(name, (None, None))
        widened = new_kind == "POSITIONAL_OR_KEYWORD" and kind.endswith("_ONLY")
        if (new_kind != kind and not widened) or default not in (None, new_default):
            yield f"{name} was {old[name]}, and is {new.get(name)}"
    for name, (kind, default) in new.items():
        if name not in old and default is None and not kind.startswith("VAR"):
            yield f"now requires {name}"


def package_breaks(old, new):
    """Compares the names of two Python packages, each with its parameters if it has any."""
    for name, parameters in old.items():
        if name not in new or (parameters is None) != (new[name] is None):
            yield f"{name}: is missing, or of another kind"
        elif parameters is not None:
            yield from (f"{name}: {text}" for text in parameter_breaks(parameters, new[name]))


def forms(node, schema):
    """Returns the alternatives that a schema node accepts, with $ref and anyOf resolved."""
    if node is True:
        return [{}]
    own = {key: value for key, value in node.items() if key not in ("$ref", "anyOf")}
    if "$ref" in node:
        children = [schema["$defs"][node["$ref"].removeprefix("#/$defs/")]]
    else:
        children = node.get("anyOf")
    if not children:
        return [own]
    return [{**form, **own} for child in children for form in forms(child, schema)]


def types_of(form):
    types = form.get("type", [])
    types = {types} if isinstance(types, str) else set(types)
    return types | {"integer"} if "number" in types else types


def likeness(old, new):
    """Ranks the later forms of a value, to find the one that stands for an earlier form."""
    def shared(key):
        return len(set(old.get(key, ())) & set(new.get(key, ())))

    def sound_type(form):
        return form.get("properties", {}).get("type", {}).get("const")

    return (types_of(old) <= types_of(new), sound_type(old) == sound_type(new),
            shared("properties"), shared("enum"), sum(new.get(key) == old[key] for key in old))


def form_breaks(old, new):
    """Compares two forms of one value, apart from their members and items."""
    if not types_of(old) <= types_of(new):
        yield f"no longer takes {sorted(types_of(old) - types_of(new))}"
    for key in ("default", "const", "x-unit"):
        if key in old and old[key] != new.get(key):
            yield f"{key} was {old[key]!r}, and is {new.get(key)!r}"
    for version, default in old.get("x-default-by-version", {}).items():
        if default != (later := new.get("x-default-by-version", {}).get(version)):
            yield f"the default of version {version} was {default!r}, and is {later!r}"
    for key, sign in (("minimum", -1), ("minItems", -1), ("maximum", 1), ("maxItems", 1)):
        if key in new and (key not in old or sign * new[key] < sign * old[key]):
            yield f"{key} was {old.get(key)}, and is {new[key]}"
    if "enum" in old and (lost := set(old["enum"]) - set(new.get("enum", ()))):
        yield f"lost the choices {sorted(lost)}"
    if lost := set(old.get("properties", ())) - set(new.get("properties", ())):
        yield f"lost the keys {sorted(lost)}"
    if required := set(new.get("required", ())) - set(old.get("required", ())):
        yield f"now requires {sorted(required)}"


def members(form):
    return {**form.get("properties", {}), **dict(enumerate(form.get("prefixItems", ()))),
            **({"items": form["items"]} if "items" in form else {})}


def schema_breaks(old_schema, new_schema):
    """Walks both schemas from the root, so the names of their definitions do not matter."""
    pending = [("scene", old_schema, new_schema)]
    visited = set()
    for place, old_node, new_node in pending:
        if (id(old_node), id(new_node)) in visited:
            continue
        visited.add((id(old_node), id(new_node)))
        for old in forms(old_node, old_schema):
            new = max(forms(new_node, new_schema), key=lambda form: likeness(old, form))
            yield from (f"{place}: {text}" for text in form_breaks(old, new))
            new_members = members(new)
            pending += [(f"{place}.{key}", node, new_members[key])
                        for key, node in members(old).items() if key in new_members]
