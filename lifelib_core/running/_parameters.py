"""Settings from the command line and from files, checked before any kernel starts."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lifelib_core._errors import LifelibError
from lifelib_core.io._sources import opened
from lifelib_core.reproduction._declared import Parameter, guessed, parse_yaml, typed
from lifelib_core.reproduction._inputs import check_options, option_names, unknown_name


def split_assignment(assignment: str) -> tuple[str, str]:
    name, equals, value = assignment.partition("=")
    if not equals or not name.strip():
        raise LifelibError(f"Write a parameter as name=value, not {assignment!r}.")
    return name.strip(), value


def gather(file: Path | None, assignments: Iterable[str]) -> list[tuple[str, Any]]:
    """The settings of a parameter file, then those of the command line, which win."""
    settings: Any = {}
    if file is not None:
        with opened(file) as source:
            settings = parse_yaml(source.text) or {}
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
            target[keys[-1]] = guessed(
                parse_yaml(given) if str(given).startswith("{") and isinstance(given, str) else given
            )
        else:
            values[root] = typed(root, parameters[root].kind, given)
        if isinstance(values[root], dict):
            check_options(root, values[root])
    return values
