"""read_fertility: a file of birth rates by age into daughters per woman and year."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from lifelib_core._errors import LifelibError, listed, shown
from lifelib_core.io._headings import words
from lifelib_core.io._sources import Source, opened, sheets_of
from lifelib_core.io.by_age._columns import Column, find_columns, narrow
from lifelib_core.io.by_age._series import Entry, describe, entries, finished, named, one_table, stated_ends
from lifelib_core.models._arrays import number
from lifelib_core.models.populations._fertility import Fertility


def read_fertility(
    source: Source,
    *,
    year: int | str | None = None,
    daughter_share: float | None = None,
    sheet: str | None = None,
    part: int | None = None,
    where: Mapping[str, Any] | None = None,
    column: str | int | None = None,
    age_column: str | int | None = None,
    per: float | None = None,
    decimal: Literal[".", ","] | None = None,
    repeated: Literal["first", "last"] | None = None,
) -> Fertility:
    """Daughters per woman and year, from a file of birth rates by age: f = rate·daughter_share.

    Unless the column's heading says daughters, `daughter_share` is required: about 0.488 for births of both
    sexes, or 1. The other options are those of `read_table`.

    >>> _ = (path := folder / "births.csv").write_text("age,ASFR\\n20-29,0.1\\n30-39,0.08\\n")
    >>> ll.read_fertility(path, daughter_share=0.5).rates.tolist()
    [0.05, 0.04]
    """
    with opened(source) as data:
        columns = find_columns(sheets_of(data, sheet), age_column, where)
        candidates = [found for found in columns if found.quantity == "f"] if column is None else named(columns, column)
        if not candidates:
            labels = listed(dict.fromkeys(found.label for found in columns))
            raise LifelibError(f"No column is headed as fertility. If one of {labels} is, name it as column=.")
        pieces = one_table(narrow(candidates, year, None, lambda _: True), part)
        found = entries(pieces, decimal, repeated)
        if holes := [entry for entry in found if math.isnan(entry.value)]:
            raise LifelibError(f"The rate for age {shown(holes[0].age.start)} is missing, on {holes[0].place}.")
        unit = number("per", per, above=0) if per is not None else pieces[0].unit or 1
        rates = np.array([entry.value for entry in found]) / unit
        if per is None and rates.max() > 1:
            raise LifelibError(f"These rates reach {rates.max():g} a year: choose per=1000, per=100 or per=1.")
        share = _daughter_share(pieces[0], daughter_share)
        stated = describe(os.fspath(source), pieces[0]) | {
            "unit": f"per {unit:g}",
            "daughter share": f"{share:g}",
        }
        return Fertility(_edges(found), rates * share, _source=finished(stated, []))


def _daughter_share(column: Column, given: float | None) -> float:
    if given is not None:
        if not 0 < number("daughter_share", given) <= 1:
            raise LifelibError(f"daughter_share must lie above 0 and at most at 1, not {given}.")
        return float(given)
    if re.search(r"daughters|female births", words(column.label)):
        return 1.0
    raise LifelibError(
        f"{column.label!r} may count births of both sexes, and a stable population needs daughters. Choose "
        "daughter_share=0.488 (105 boys to 100 girls) or another share, or daughter_share=1 if these are daughters."
    )


def _edges(found: list[Entry]) -> list[float]:
    """Open groups such as 12- and 55+ are taken to be as long as their neighbours."""
    starts, ends = [entry.age.start for entry in found], stated_ends(found)
    step = float(np.median(np.diff(starts[len(starts) > 2 :]))) if len(starts) > 1 else 1.0
    if starts[0] == 0 and len(starts) > 2:  # "under 20"
        starts[0] = max(starts[1] - step, 0)
    edges = [start + step if end in (None, math.inf) else end or 0 for start, end in zip(starts, ends, strict=True)]
    for entry, end, following in zip(found, edges, starts[1:], strict=False):
        if end != following:
            raise LifelibError(
                f"An age is missing: the group on {entry.place} ends at {shown(end)} and the next starts at "
                f"{shown(following)}. Add the row, or label the groups as 20-24."
            )
    return [starts[0], *edges]
