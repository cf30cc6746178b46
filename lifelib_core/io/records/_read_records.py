"""read_records: a file with a row for each life into Records."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from lifelib_core._errors import LifelibError, listed, require_one_of, shown
from lifelib_core.estimation._records import Records
from lifelib_core.estimation._validity import InvalidRecords
from lifelib_core.io._choices import choose, plain
from lifelib_core.io._headings import words
from lifelib_core.io._sources import Row, Sheet, Source, opened, sheets_of
from lifelib_core.io.by_age._series import finished
from lifelib_core.io.cells._dates import dates_of, looks_like_date
from lifelib_core.io.cells._values import cell_at, decimal_mark, is_missing, is_value, number_of
from lifelib_core.models._arrays import Floats

_ROLES = {
    "birth": r"birth|birthdate|birthday|born|dob",
    "entry": r"entry|enter|entered|start|tstart|begin|issue|accept|admission|inception",
    "exit": r"exit|leave|left|stop|tstop|end|fu|term|termination|last seen|last contact",
    "died": r"died|dead|death|deceased|event|fustat|status|vital status|dod",
}
_FILLER = re.compile(r"\b(age|date|dt|at|of|in|is|flag|indicator|years?|months?|days?)\b|^age|age$|date$|[^a-z ]")
_DIED = {"1", "true", "t", "yes", "y", "dead", "died", "death", "deceased", "d", "wahr"}
_ALIVE = {"0", "false", "f", "no", "n", "alive", "censored", "active", "in force", "falsch"}
_ALIVE |= {"lapse", "lapsed", "withdrawn", "withdrawal", "surrender", "surrendered"}
_UNREADABLE = np.datetime64("10000-01-01")  # from_dates reports a row with such a date
_PER_YEAR = {"years": 1, "months": 12, "days": 365.25}


class _Listing(NamedTuple):
    sheet: Sheet
    headings: list[str]
    columns: dict[str, int]  # by role
    rows: list[int]

    def cells(self, role: str) -> list[Any]:
        column, rows = self.columns[role], self.sheet.rows
        return [cell_at(rows[index], column) for index in self.rows]

    def place(self, row: int) -> str:
        return f"row {row}, which is {self.sheet.place(self.rows[row - 1])}"


def read_records(
    source: Source,
    *,
    entry: str | None = None,
    exit: str | None = None,
    died: str | None = None,
    birth: str | None = None,
    death_value: object = None,
    unit: Literal["years", "months", "days"] | None = None,
    dayfirst: bool | None = None,
    study_start: Any = None,
    study_end: Any = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    decimal: Literal[".", ","] | None = None,
    drop_invalid: bool = False,
) -> Records:
    """The records in a file with a row for each life, or under the bundled name "channing".

    `entry`, `exit`, `died` and `birth` name the columns if their headings are unusual. Entry and exit are
    both ages, in some `unit`, or both dates. `death_value` is the code that means death.

    >>> ll.read_records("channing")
    Records(462 lives, 176 deaths, 3092.75 years)
    """
    require_one_of("unit", unit, [None, *_PER_YEAR])
    with opened(source) as data:
        notes: list[str] = []
        names = {"entry": entry, "exit": exit, "died": died, "birth": birth}
        listing = _find_listing(sheets_of(data, sheet), names, where, notes)
        # Open questions do not hide invalid rows: the user hears of both at once.
        questions: list[str] = []
        dated = sum(map(looks_like_date, listing.cells("entry")[:99])) > min(len(listing.rows), 99) / 2
        try:
            if dated:
                columns = _dated_columns(listing, dayfirst, death_value, questions)
                records = Records.from_dates(
                    *columns, study_start=study_start, study_end=study_end, drop_invalid=drop_invalid
                )
            elif study_start is not None or study_end is not None:
                raise LifelibError("study_start and study_end need dates, but the file has ages.")
            else:
                dead = _deaths(listing, death_value, questions)
                ages, unit_read = _ages(listing, unit, decimal, questions)
                records = Records(ages[0], ages[1], dead, drop_invalid=drop_invalid)
        except InvalidRecords as error:
            questions.append(str(InvalidRecords(error.reasons, listing.place)))
        if questions:
            raise LifelibError(" ".join(questions))
    stated = {"file": os.fspath(source), "sheet": listing.sheet.name}
    stated |= {role: listing.headings[index] for role, index in listing.columns.items() if dated or role != "birth"}
    if records.dropped:
        notes.append(f"{len(records.dropped)} invalid rows are dropped: {listed(records.dropped, 8)}")
    return records._with_source(finished(stated | {"unit": "dates" if dated else unit_read}, notes))


def _roles(row: Row, names: Mapping[str, str | None]) -> dict[str, list[int]]:
    stems = [" ".join(_FILLER.sub(" ", words(cell)).split()) for cell in row]
    found = {
        role: [
            index
            for index, cell in enumerate(row)
            if (re.fullmatch(_ROLES[role], stems[index]) if name is None else plain(cell) == plain(name))
        ]
        for role, name in names.items()
    }
    if not found["exit"] and names["exit"] is None and any("age" in words(row[k]) for k in found["entry"]):
        found["exit"] = [index for index, cell in enumerate(row) if plain(cell) == "age"]
    return found


def _find_listing(
    sheets: list[Sheet], names: Mapping[str, str | None], where: Mapping[str, Any] | None, notes: list[str]
) -> _Listing:
    tops = {}
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:100]):
            if (found := _roles(row, names))["entry"] and found["exit"]:
                tops[sheet.name] = sheet, index, found
                break
    if not tops:
        widest = max(
            (row for sheet in sheets for row in sheet.rows[:30]),
            key=lambda r: len(r) - r.count(""),
            default=[],
        )
        raise LifelibError(
            f"No entry and exit columns were found: name them with entry= and exit= from {listed(widest)}."
        )
    sheet, top, found = tops[choose("sheet", None, tops)]
    headings = [str(cell) for cell in sheet.rows[top]]
    for role, indices in found.items():
        if len(indices) > 1:
            raise LifelibError(
                f"Several columns could be meant: choose {role}= from {listed(headings[k] for k in indices)}."
            )
    rows = []
    for index, row in enumerate(sheet.rows[top + 1 :], top + 1):
        filled = len(row) - row.count("")
        if filled == 0 or row == sheet.rows[top]:
            continue
        first = row[0] if isinstance(row[0], str) else ""
        if (filled == 1 and first and not is_value(first)) or first.lower() in ("total", "sum", "totals"):
            notes.append(f"{sheet.place(index)} is taken as a remark")
        elif len(row) != len(headings) and (sheet.spaced or any(row[len(headings) :])):
            raise LifelibError(f"On {sheet.place(index)} there are {len(row)} cells under {len(headings)} headings.")
        else:
            rows.append(index)
    del notes[5:]
    if not isinstance(where, Mapping | None):
        raise LifelibError("where must map a column's name to a value, such as {'sex': 'female'}.")
    for name, value in (where or {}).items():
        column = headings.index(choose("column", name, headings))
        wanted = plain(choose(name, value, (plain(cell_at(sheet.rows[index], column)) for index in rows)))
        rows = [index for index in rows if plain(cell_at(sheet.rows[index], column)) == wanted]
        notes.append(f"only rows with {name} = {value} are read")
    if not rows:
        raise LifelibError("There are headings but no records.")
    return _Listing(sheet, headings, {role: indices[0] for role, indices in found.items() if indices}, rows)


def _deaths(listing: _Listing, death_value: object, questions: list[str]) -> Floats:
    """1 for a death, 0 for a survivor, NaN for an empty cell."""
    if "died" not in listing.columns:
        questions.append(
            f"Which column marks deaths? Choose died= from {listed(listing.headings)}, and death_value= unless "
            "1 means death (in a column such as 'cens' it can mean either)."
        )
        return np.zeros(len(listing.rows))
    cells = listing.cells("died")
    numbers = {cell: number_of(cell, "," if "," in str(cell) else ".") for cell in set(cells) if not is_missing(cell)}
    codes = {cell: plain(cell if value is None else value) for cell, value in numbers.items()}
    if death_value is not None:
        wanted = choose("death_value", death_value, sorted(codes.values()))
        flags = {cell: code == wanted for cell, code in codes.items()}
    else:
        flags = {cell: code in _DIED for cell, code in codes.items()}
        if unknown := {cell for cell, code in codes.items() if code not in _DIED | _ALIVE}:
            row = next(row for row, cell in enumerate(cells, 1) if cell in unknown)
            questions.append(
                f"In {listing.place(row)}, {shown(cells[row - 1])} says neither dead nor alive. Correct it, or "
                f"choose the death_value= from {listed(sorted(set(codes.values())), 10)}."
            )
    return np.array([flags.get(cell, math.nan) for cell in cells], dtype=float)


def _dated_columns(
    listing: _Listing, dayfirst: bool | None, death_value: object, questions: list[str]
) -> tuple[Any, Any, Any, Any]:
    """Birth, entry, exit and died. A column of dates of death ends observation unless the life left before."""
    if "birth" not in listing.columns:
        raise LifelibError(f"Dates need a date of birth: choose birth= from {listed(listing.headings)}.")
    columns = [listing.cells(role) for role in ("birth", "entry", "exit")]
    if "died" in listing.columns and any(map(looks_like_date, set(listing.cells("died")))):
        columns.append(listing.cells("died"))
    dates = dates_of((cell for cells in columns for cell in cells), dayfirst)
    # An exit that is not a date must not pass for the empty exit of a life still observed.
    days = {
        cell: np.datetime64(str(date or ("NaT" if is_missing(cell) else _UNREADABLE)), "D").astype(np.int64)
        for cell, date in dates.items()
    }
    birth, entry, exit, *dates_of_death = (
        np.array([days[cell] for cell in cells]).view("datetime64[D]") for cells in columns
    )
    if not dates_of_death:
        return birth, entry, exit, _deaths(listing, death_value, questions)
    death = dates_of_death[0]
    died = ~np.isnat(death) & ~(exit < death)
    exit = np.where((exit == _UNREADABLE) | (death == _UNREADABLE), _UNREADABLE, np.fmin(exit, death))
    return birth, entry, exit, died


def _ages(listing: _Listing, unit: str | None, decimal: str | None, questions: list[str]) -> tuple[Floats, str]:
    cells = listing.cells("entry") + listing.cells("exit")
    mark = decimal_mark(cells, decimal, (cell for index in listing.rows[:1000] for cell in listing.sheet.rows[index]))
    numbers = {cell: number_of(cell, mark) for cell in set(cells)}
    ages = np.array([numbers[cell] for cell in cells], dtype=float).reshape(2, -1)
    headings = [words(listing.headings[listing.columns[role]]) for role in ("entry", "exit")]
    units = [unit or next((name for name in _PER_YEAR if name[:-1] in heading), "") for heading in headings]
    units = [own or other for own, other in zip(units, units[::-1], strict=True)]
    ages = ages / np.array([[_PER_YEAR[name or "years"]] for name in units])
    if (too_old := ages.max(axis=0) > 130).any() and not unit:
        row = int(np.argmax(too_old)) + 1
        if too_old.mean() > 0.05:
            questions.append(
                f"In {listing.place(row)} an age is {ages[:, row - 1].max():g}, too high for years: choose "
                "unit='months' or unit='days', or unit='years' to insist. If these are a spreadsheet's serial "
                "numbers, format them as dates."
            )
        else:
            ages[:, too_old] = math.nan
    return ages, " and ".join(dict.fromkeys(name or "years" for name in units))
