"""Dates as people write them."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelib_core._errors import LifelibError
from lifelib_core.io._choices import plain
from lifelib_core.io.cells._values import is_date, is_missing

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_EPOCH, _EMPTY = datetime.date(1970, 1, 1).toordinal(), np.iinfo(np.int64).min
UNREADABLE = 3_000_000  # a day after the year 9999, for which Records.from_dates reports the row


def _fields(cell: Any) -> list[str] | None:
    """Three numbers. Where the form leaves no doubt they are year, month and day."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10].split("-")
    if isinstance(cell, str) and is_date(cell):
        return re.findall(r"\d+", cell)[:3]
    text = re.sub(r"[: t]\d\d?:\d\d[\d:.]*$", "", plain(cell))  # SAS joins the time on by a colon
    if match := re.fullmatch(r"(1[5-9]\d\d|20\d\d)(\d\d)(\d\d)", text):
        return list(match.groups())
    name, numbers = re.search(r"[a-z]{3,9}", text), re.findall(r"\d+", text)
    if name and name[0][:3] in _MONTHS and len(numbers) == 2 and len(text) < 22:
        day, year = sorted(numbers, key=len)
        return [year, str(_MONTHS.index(name[0][:3]) + 1), day] if len(year) == 4 else ["00", "0", year]
    return None


def looks_like_date(cell: Any) -> bool:
    return _fields(cell) is not None


def _dates_of(cells: Iterable[Any], dayfirst: bool | None) -> dict[Any, datetime.date | None]:
    """Each distinct cell's date, or None. The order of day and month is one for the whole file."""
    fields = {cell: _fields(cell) for cell in dict.fromkeys(cells)}
    unordered = {cell: found for cell, found in fields.items() if found and len(found[0]) < 4}
    if short := next((cell for cell, found in unordered.items() if len(found[2]) < 4), None):
        raise LifelibError(f"The date {short!r} has no century: write years with four digits.")
    if dayfirst is None:
        day_leads, month_leads = (next((c for c, f in unordered.items() if int(f[k]) > 12), None) for k in (0, 1))
        doubtful = next((cell for cell, found in unordered.items() if int(found[0]) != int(found[1])), None)
        if doubtful and bool(day_leads) == bool(month_leads):
            cause = f"{day_leads!r} and {month_leads!r} disagree" if day_leads else f"{doubtful!r} could be either"
            raise LifelibError(f"Are the dates day-first or month-first? {cause}: choose dayfirst=True or False.")
        dayfirst = bool(day_leads)
    elif not isinstance(dayfirst, bool):
        raise LifelibError(f"dayfirst must be True or False, not {dayfirst!r}.")
    dates: dict[Any, datetime.date | None] = dict.fromkeys(fields)
    for cell, found in fields.items():
        if found:
            order = (0, 1, 2) if cell not in unordered else (2, 1, 0) if dayfirst else (2, 0, 1)
            with suppress(ValueError):
                dates[cell] = datetime.date(*(int(found[k]) for k in order))
    return dates


def day_numbers_of(columns: list[list[Any]], dayfirst: bool | None) -> list[NDArray[np.int64]]:
    """Days since 1970. What is not a date must not pass for an empty cell, which is NumPy's NaT."""
    days: dict[Any, int] = {}
    others = []
    for cell in dict.fromkeys(cell for cells in columns for cell in cells):
        try:
            days[cell] = datetime.date.fromisoformat(cell if _ISO.fullmatch(cell) else "").toordinal() - _EPOCH
        except (TypeError, ValueError):
            others.append(cell)
    for cell, date in _dates_of(others, dayfirst).items():
        days[cell] = date.toordinal() - _EPOCH if date else _EMPTY if is_missing(cell) else UNREADABLE
    return [np.array([days[cell] for cell in cells], np.int64) for cells in columns]
