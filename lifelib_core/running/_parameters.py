"""A notebook's parameters: declared in its parameters cell, checked before any kernel starts."""

import ast
import copy
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from lifelib_core._errors import LifelibError
from lifelib_core.io._files import decode, opened
from lifelib_core.reproduction._inputs import check_options, option_names, unknown_name


class Parameter(NamedTuple):
    kind: str  # the annotation: float, int, bool, str, None, list[…] or dict, or several joined by |
    default: Any
    meaning: str


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text for the declared type to interpret, as YAML's own guesses are often wrong."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.YAMLError("aliases are not allowed")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise yaml.YAMLError("a name is given twice")
        return mapping


def parse_yaml(text: str) -> Any:
    try:
        return yaml.load(text, _TextLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise LifelibError(f"This cannot be read as YAML: {' '.join(str(error).split())}") from None


def declared(cell: str) -> dict[str, Parameter]:
    """Each `name: type = default`, with the comment after it or on the line above."""
    lines, parameters = ["", *cell.splitlines()], {}
    for node in ast.parse(cell).body:
        match node:
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                after = lines[node.end_lineno or 0].encode()[node.end_col_offset :].decode().strip()
                comment = after or (lines[node.lineno - 1] if lines[node.lineno - 1].startswith("#") else "")
                parameters[name] = Parameter(
                    ast.unparse(node.annotation), ast.literal_eval(value), comment.lstrip("# ")
                )
            case _:
                raise ValueError(f"line {node.lineno} is not of the form 'name: type = value'")
    return parameters


def split_assignment(assignment: str) -> tuple[str, str]:
    name, equals, value = assignment.partition("=")
    if not equals or not name.strip():
        raise LifelibError(f"Write a parameter as name=value, not {assignment!r}.")
    return name.strip(), value


def gather(file: Path | None, assignments: Iterable[str]) -> list[tuple[str, Any]]:
    """The settings of a parameter file, then those of the command line, which win."""
    settings: Any = {}
    if file is not None:
        with opened(file) as data:
            settings = parse_yaml(decode(data)) or {}
            if not isinstance(settings, dict):
                raise LifelibError("A parameter file must have one 'name: value' on each line.")
    return [*settings.items(), *map(split_assignment, assignments)]


def require_known(settings: Iterable[tuple[str, Any]], known: Iterable[str]) -> None:
    names = list(dict.fromkeys(known))
    aliases = {option: f"{name}.{option}" for name in names[::-1] for option in option_names(name)}
    for name, _ in settings:
        if (root := name.split(".")[0]) not in names:
            raise unknown_name("parameter", root, names, aliases)


def resolve(parameters: Mapping[str, Parameter], settings: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Typed values for the settings that this notebook has. `a.b=1` sets the key b of the mapping a."""
    values: dict[str, Any] = {}
    for name, given in settings:
        root, *keys = name.split(".")
        if root not in parameters:
            continue
        if keys:
            target = values.setdefault(root, copy.deepcopy(parameters[root].default))
            for key in keys[:-1]:
                target = target.setdefault(key, {}) if isinstance(target, dict) else None
            if not isinstance(target, dict) or not all(isinstance(key, str) for key in target):
                raise LifelibError(f"{name} cannot be set on its own: give {root} whole.")
            target[keys[-1]] = _guessed(
                parse_yaml(given) if str(given).startswith("{") and isinstance(given, str) else given
            )
        else:
            values[root] = _typed(root, parameters[root].kind, given)
        if isinstance(values[root], dict):
            check_options(root, values[root])
    return values


def _typed(name: str, kinds: str, given: Any) -> Any:
    for kind in kinds.split(" | "):
        try:
            return _convert(kind, given)
        except (ValueError, TypeError, KeyError):
            continue
    words = {"float": "a finite number", "int": "a whole number", "bool": "true or false", "str": "text"}
    words |= {"list[float]": "a list of numbers such as [1, 2.5]", "dict": "a mapping such as {key: value}"}
    raise LifelibError(
        f"{name} must be {' or '.join(words.get(kind, kind) for kind in kinds.split(' | '))}, not {given!r}."
    )


def _convert(kind: str, given: Any) -> Any:
    if kind.startswith(("list", "dict")):
        value = (
            parse_yaml(given if kind == "dict" or "[" in given else f"[{given}]") if isinstance(given, str) else given
        )
        if kind == "dict" and isinstance(value, dict):
            return _guessed(value)
        if kind != "dict" and isinstance(value, list):
            return [_convert(kind[5:-1], item) for item in value]
    elif isinstance(given, str):
        if kind == "str":
            return given
        if kind in ("bool", "None"):
            return ({"true": True, "false": False} if kind == "bool" else {"null": None, "none": None})[given.lower()]
        if math.isfinite(number := float(given)):
            if kind == "float":
                return number
            if kind == "int" and number.is_integer():
                return int(given) if given.isdigit() else int(number)
    raise ValueError


def _guessed(value: Any) -> Any:
    """Inside a mapping no type is declared, so numbers and true, false and null are recognised by their form."""
    if isinstance(value, dict):
        return {key: _guessed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_guessed(item) for item in value]
    if value.lower() in ("true", "false", "null"):
        return json.loads(value.lower())
    for kind in () if value[:2].isdigit() and value[0] == "0" else ("int", "float"):  # 007 is a code
        try:
            return _convert(kind, value)
        except ValueError:
            continue
    return value
