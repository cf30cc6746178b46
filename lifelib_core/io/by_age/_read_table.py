"""read_table: any supported file into a life table or a select table."""

import math
import os
import re
import warnings
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, Literal

from lifelib_core._errors import LifelibError, LifelibWarning, listed, require_one_of
from lifelib_core.io import _headings
from lifelib_core.io._sources import Source, decode, is_workbook, opened, sheets_of
from lifelib_core.io.by_age import _soa
from lifelib_core.io.by_age._building import Reading, build
from lifelib_core.io.by_age._columns import Column, find_columns, narrow
from lifelib_core.io.by_age._series import Entry, describe, entries, finished, named, one_table
from lifelib_core.models.tables._life_table import LifeTable
from lifelib_core.models.tables._select_table import SelectTable

_PREFERRED = ("q", "l", "m", "L", "deaths", "rate")


def read_table(
    source: Source,
    *,
    year: int | str | None = None,
    sex: str | None = None,
    sheet: str | None = None,
    part: int | None = None,
    where: Mapping[str, Any] | None = None,
    column: str | int | None = None,
    age_column: str | int | None = None,
    quantity: Literal["q", "l", "m"] | None = None,
    per: float | None = None,
    decimal: Literal[".", ","] | None = None,
    gaps: Literal["abridged", "interpolate"] | None = None,
    repeated: Literal["first", "last"] | None = None,
    first_age: float | None = None,
    last_age: float | None = None,
) -> LifeTable | SelectTable:
    """The mortality table in a file, under a bundled name, or in the SOA collection as "soa:ID".

    The options settle what a file leaves open; an error names the one that is needed and its choices.
    The result's `source` says what was read.

    >>> table = ll.read_table("elt15_male")
    >>> round(table.closed().expectation(0), 1), table.source["ending"]
    (73.4, 'open at age 110')
    """
    require_one_of("quantity", quantity, [None, "q", "l", "m"])
    with opened(source) as data:
        name = os.fspath(source)
        if not is_workbook(data) and re.match(r"\s*<(\?xml|!|XTbML|html)", text := decode(data)):
            document: _soa.Document | None = _soa.from_xml(text)
        else:
            sheets = sheets_of(data, sheet)
            exports = {one.name: found for one in sheets if (found := _soa.from_export(one, decimal))}
            if len(exports) > 1:
                raise LifelibError(f"There is more than one sheet: choose sheet= from {listed(exports)}.")
            document = next(iter(exports.values()), None)
        doubts: list[str] = []
        if document:
            if any(option is not None for option in (where, column, age_column, repeated)):
                raise LifelibError("where, column, age_column and repeated do not apply to an SOA table.")
            reading, select, doubts = _soa.interpret(document, name, year, sex, part)
            reading.quantity = quantity or reading.quantity
            per = 1 if per is None else per  # the format fixes the unit
        else:
            columns = _mortality_columns(find_columns(sheets, age_column, where), year, sex, column, quantity)
            reading, select = _reading(
                name,
                columns,
                column,
                quantity,
                lambda pieces: entries(one_table(pieces, part), decimal, repeated),
            )
        table: LifeTable | SelectTable
        table = ultimate = build(reading, per, gaps, first_age, last_age)
        if select:
            ages, q = _soa.select_rates(select, ultimate.first_age, ultimate.ages[-1], reading.notes)
            table = SelectTable(q / (per or reading.unit or 1), ultimate, ages)
    doubts = [f"{doubt}. Check it against the printed table" for doubt in doubts] + reading.doubts
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}.", LifelibWarning, stacklevel=2)
    return table._with_source(finished(reading.source, reading.notes + doubts))


def _mortality_columns(
    columns: list[Column], year: object, sex: object, column: str | int | None, quantity: str | None
) -> list[Column]:
    """The columns of one year, sex and sheet that has mortality figures."""
    if column is not None:
        chosen = {id(found) for found in named(columns, column)}
        return narrow(columns, year, sex, lambda found: id(found) in chosen)
    usable = (*_PREFERRED, "") if quantity else _PREFERRED
    for found in columns:
        title = " ".join(map(str, found.block.titles))
        if _headings.other_subject(title) and not re.search(r"mortality|life table|death", title, re.IGNORECASE):
            found.quantity = "other"
    if not any(found.quantity in usable for found in columns):
        raise LifelibError(
            "This is not a mortality table: it has no column of q, l, m, or deaths with exposure, or its title "
            f"names something else. Its columns are {listed(dict.fromkeys(found.label for found in columns))}. "
            "If one of them is mortality, give column= and quantity=."
        )
    return narrow(columns, year, sex, lambda found: found.quantity in usable)


def _reading(
    name: str,
    columns: list[Column],
    column: str | int | None,
    quantity: str | None,
    read: Callable[[list[Column]], list[Entry]],
) -> tuple[Reading, _soa.Grid]:
    def of(*kinds: str | None) -> list[Column]:
        return next(filter(None, ([found for found in columns if found.quantity == kind] for kind in kinds)), [])

    def beside(kind: str) -> dict[float, float]:
        """Another column of the same table, which is used only if it reads cleanly."""
        try:
            unit = of(kind)[0].unit if kind == "m" else 1
            return {entry.age.start: entry.value / (unit or 1) for entry in read(of(kind))}
        except (LifelibError, IndexError):
            return {}

    if column is not None:
        pieces = named(columns, column)
    elif not (pieces := of(quantity, "rate", "") if quantity else of(*_PREFERRED)):
        raise LifelibError(f"No column holds {quantity}: choose column= from {listed(c.label for c in columns)}.")
    select: _soa.Grid = {}
    if column is None and (
        ultimate := [c for c in pieces if re.search(r"x ?\+ ?\d+\)?$", c.label) and len(c.label) < 12]
    ):
        return _select_array(name, pieces, ultimate, read)
    kind, found, source = quantity or pieces[0].quantity, read(pieces), describe(name, pieces[0])
    if kind == "L" and found[0].value in (10**power for power in range(9)):
        kind = "l"
    reading = Reading(found, kind, source, pieces[0].unit)
    if kind == "deaths":
        _divide_by_exposure(reading, of("exposure") or [c for c in of("e") if c.label.startswith("E")], read)
    elif kind not in ("q", "l", "m"):
        raise LifelibError(
            f"The column {pieces[0].label!r} does not say what it holds: choose quantity='q' (probabilities of "
            "dying), 'm' (central death rates) or 'l' (survivors)."
        )
    if kind != "deaths":
        survivors, years = beside("l"), beside("L") or beside("years")
        reading.expectation = {age: years[age] / l for age, l in survivors.items() if age in years and l > 0}
        reading.expectation |= {age: 1 / m for age, m in beside("m").items() if m > 0}
        reading.expectation |= {age: e for age, e in beside("e").items() if e > 0}
        reading.spans_steps = bool(re.match(r"(n|5) ?q", _headings.words(pieces[0].label))) or (
            kind == "q" and _chains(found, survivors)
        )
    return reading, select


def _chains(found: list[Entry], survivors: dict[float, float]) -> bool:
    """Whether the l column shows that each q covers the whole step to the next age."""
    return bool(survivors) and all(
        math.isclose(
            survivors.get(entry.age.start, math.nan) * (1 - entry.value),
            survivors.get(after.age.start, math.nan),
            rel_tol=1e-4,
            abs_tol=1e-5 * max(survivors.values()),
        )
        for entry, after in pairwise(found)
    )


def _divide_by_exposure(reading: Reading, pieces: list[Column], read: Callable[[list[Column]], list[Entry]]) -> None:
    if not pieces:
        raise LifelibError("This is not a mortality table: it has deaths, but no exposure to divide them by.")
    pieces = [piece for piece in pieces if "initial" not in piece.label.lower()] or pieces
    exposure = {entry.age.start: entry.value for entry in read(pieces)}
    for index, entry in enumerate(reading.entries):
        years = exposure.get(entry.age.start, math.nan)
        if entry.value < 0 or years < 0 or (years == 0 and entry.value > 0):
            raise LifelibError(f"On {entry.place} there are {entry.value:g} deaths in {years:g} years of exposure.")
        reading.entries[index] = entry._replace(value=entry.value / years if years else math.nan)
    initial = "initial" in pieces[0].label.lower()
    reading.quantity, reading.unit = "q" if initial else "m", None
    reading.source["column"] += f" / {pieces[0].label}"
    reading.notes.append(f"the exposure is taken as {'initial' if initial else 'central'}")


def _select_array(
    name: str, pieces: list[Column], ultimate: list[Column], read: Callable[[list[Column]], list[Entry]]
) -> tuple[Reading, _soa.Grid]:
    """The conventional array: q[x], q[x]+1, …, and qx+s, which is by attained age x + s."""
    period = int(re.findall(r"\d+", ultimate[0].label)[-1])
    labels = [re.sub(r".*\[x\]\s*", "", piece.label) for piece in pieces[:-1]]
    if pieces[0].quantity != "q" or labels != ["", *(f"+{r}" for r in range(1, period))]:
        raise LifelibError("A select array needs the columns q[x], q[x]+1, …, qx+s; or choose one with column=.")
    select: _soa.Grid = {}
    for duration, piece in enumerate(pieces[:-1]):
        for entry in read([piece]):
            select.setdefault(entry.age.start, {})[duration] = entry.value
    found = [entry._replace(age=entry.age._replace(start=entry.age.start + period)) for entry in read(ultimate)]
    source = describe(name, pieces[0]) | {"column": "select and ultimate rates"}
    return Reading(found, "q", source, pieces[0].unit), select
