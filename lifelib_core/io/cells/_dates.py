"""Dates as people write them."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from lifelib_core._errors import LifelibError
from lifelib_core.io._choices import plain
from lifelib_core.io.cells._values import is_date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def _fields(cell: Any) -> list[str] | None:
    """Three numbers. Where the form leaves no doubt they are year, month and day."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10].split("-")
    if is_date(cell):
        return re.findall(r"\d+", cell)[:3]
    text = plain(cell)
    if match := re.fullmatch(r"(1[5-9]\d\d|20\d\d)(\d\d)(\d\d)", text):
        return list(match.groups())
    name, numbers = re.search(r"[a-z]{3,9}", text), re.findall(r"\d+", text)
    if name and name[0][:3] in _MONTHS and len(numbers) == 2 and len(text) < 22:
        day, year = sorted(numbers, key=len)
        return [year, str(_MONTHS.index(name[0][:3]) + 1), day] if len(year) == 4 else ["00", "0", year]
    return None


def looks_like_date(cell: Any) -> bool:
    return _fields(cell) is not None


def dates_of(cells: Iterable[Any], dayfirst: bool | None) -> dict[Any, datetime.date | None]:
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
