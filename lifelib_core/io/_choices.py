"""Settling, or asking about, what a file leaves open."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lifelib_core._errors import LifelibError, listed, shown


class NothingFound(LifelibError):
    """The file has nothing of the kind that this reader looks for."""


class Several(LifelibError):
    """The file holds several tables. `choices` has the values of each option that selects among them."""

    def __init__(self, message: str, choices: Mapping[str, Sequence[Any]] | None = None) -> None:
        super().__init__(message)
        self.choices = choices or {}


def plain(value: object) -> str:
    """A cell or an argument as text to compare: 2019, 2019.0 and " 2019" are the same."""
    return (shown(value) if isinstance(value, float) else str(value)).strip().casefold()


def choose(argument: str, wanted: object, found: Iterable[str]) -> str:
    """The wanted one of the labels found, or the only one. An empty label stands for "not stated"."""
    labels = list(dict.fromkeys(found))
    if wanted is None:
        if len(labels) > 1:
            raise Several(
                f"There is more than one {argument}: choose {argument}= from {listed(labels)}.", {argument: labels}
            )
        return labels[0]
    for matches in ([one for one in labels if one == wanted], [one for one in labels if plain(one) == plain(wanted)]):
        if matches:
            return matches[0]
    if not any(labels):
        raise LifelibError(f"{argument}={shown(wanted)} was asked for, but the file states no {argument}.")
    raise LifelibError(f"There is no {argument} {shown(wanted)}: choose from {listed(labels)}.")


def column_index(name: object, headings: Sequence[str]) -> int:
    """Of the column with this heading, or else at this position, counted from 1."""
    if plain(name) not in map(plain, headings) and plain(name).isdecimal() and 1 <= int(plain(name)) <= len(headings):
        return int(plain(name)) - 1
    return headings.index(choose("column", name, headings))


def conditions(where: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if not isinstance(where, Mapping | None):
        raise LifelibError("where must map a column's name to a value, such as {'country': 'France'}.")
    return where or {}


def row_range(rows: Sequence[int] | None) -> tuple[float, float]:
    """The first and last row to read, counted from 1."""
    if rows is None:
        return 0, float("inf")
    if not (
        isinstance(rows, list | tuple)
        and len(rows) == 2
        and all(type(one) is int for one in rows)
        and 1 <= rows[0] <= rows[1]
    ):
        raise LifelibError(
            f"rows must be the numbers of the first and last row of figures, such as [5, 115], not {rows}."
        )
    return rows[0], rows[1]
