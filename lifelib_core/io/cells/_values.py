"""Numbers and ages as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from lifelib_core._errors import LifelibError, require_one_of
from lifelib_core.io.cells._sheet import Percent

_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*(?<!,)|[.,]\d+)(?:e[-+]?\d+)?)\s*([%‰]?)", re.IGNORECASE)
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:(?:\{mark}\d\d)*\{mark}\d{{3}})+") for mark in ".,"}
_MISSING = {"\\n", "", ".", "..", "...", "…", "-", "–", "—", ":", "na", "n/a", "#n/a", "nan", "null", "none", "nat"}
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[T ]\d\d?:\d\d[\d:.]*(?: ?[AP]M|Z|[-+][\d:]+)?)?")
_WORDY_DATE = re.compile(r"(\d\d?[ .-]*[A-Za-z]{3,9}|[A-Za-z]{3,9} \d\d?),?[ .-]*\d{2,4}(?:[: T]\d\d?:\d\d[\d:.]*)?")
_YEARS = r"(?:years?(?: old)?|yrs?|y|jahren?|jahr|ans?|anos?|anni|anno|jaar|ar|lat|" + unicodedata.normalize(
    "NFKD", "лет|года?|세|歳|岁)"
)
_AGE = re.compile(
    rf"(?:age ?|y_?)?(?P<prefix><|lt|under|less than|menos de|unter|moins d(?:e|')|>=|≥|ge)? ?"
    rf"(?P<start>\d+(?:[.,]\d+)?) ?{_YEARS}?"
    rf"(?: ?(?:-y?|to|bis(?: unter)?|a) ?(?P<end>\d+)? ?{_YEARS}?)?"
    rf"(?P<open> ?\+| ?plus| (?:and|or|&|und|oder|et|ou|y|o|e|en|of) "
    r"(?:over|older|above|more|up|mehr|alter|plus|mas|mais|piu|oltre|ouder))?"
    rf" ?{_YEARS}?(?:(?<=[a-z])(?: \d\d?)+)?[ .]*\**"  # with the marks of any footnotes
)


class Age(NamedTuple):
    start: float
    end: float | None = None  # as written, so 4 for "1-4"; infinite for "110+"


def simplified(text: str) -> str:
    """Text without accents, subscripts or unusual dashes and spaces."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKD", text))
    return " ".join("".join(letter for letter in text if not unicodedata.combining(letter)).split())


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def _digits(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(_GROUPING.sub("", cell if cell.isascii() else simplified(cell)))


def is_number(cell: Any) -> bool:
    return _digits(cell) is not None if isinstance(cell, str) else type(cell) in (int, float, Percent)


def is_date(cell: Any) -> bool:
    return _DATE.fullmatch(cell) is not None if isinstance(cell, str) else hasattr(cell, "year")


def is_value(cell: str) -> bool:
    """Whether a piece of text is one whole number, age or date: the test of a separator."""
    cell = cell.strip()
    if match := _digits(cell):
        return any(_convert(match, mark) is not None for mark in ".,")
    return is_date(cell) or age_of(cell) is not None or _WORDY_DATE.fullmatch(cell) is not None


@lru_cache(maxsize=4096, typed=True)
def age_of(cell: Any) -> Age | None:
    if not isinstance(cell, str):
        return Age(float(cell)) if is_number(cell) and 0 <= cell <= 200 else None
    if "e" in cell.lower() and (value := number_of(cell, ".")) is not None:
        return age_of(value)
    if len(cell) > 120 or not (match := _AGE.fullmatch(simplified(cell).lower())):
        return None
    start = float(match["start"].replace(",", "."))
    if start > 200:
        return None
    if match["open"] or match["prefix"] in (">=", "≥", "ge"):
        return Age(start, math.inf)
    if match["prefix"]:
        return Age(0, start)
    return Age(start, float(match["end"]) if match["end"] else None)


def _convert(match: re.Match[str], decimal: str) -> float | None:
    """The number as read with this decimal mark, or None if it cannot be."""
    other = "," if decimal == "." else "."
    whole, mark, fraction = match[1].partition(decimal)
    if other in fraction or decimal in fraction or (other in whole and not _GROUPED[other].fullmatch(whole)):
        return None
    return float(whole.replace(other, "") + "." * len(mark) + fraction) / {"": 1, "%": 100, "‰": 1000}[match[2]]


def decimal_mark(cells: Iterable[Any], wanted: str | None, others: Iterable[Any] = (), counts: bool = False) -> str:
    """The decimal mark of some cells, from the first of them, or of `others`, that reads only one way.

    Failing that a point is a decimal point, but 1,234 is an error. `counts` are whole numbers of lives.
    """
    if wanted is not None:
        require_one_of("decimal", wanted, ".,")
        return wanted
    doubtful = ""
    for group in (cells, others):
        for cell in group:
            if isinstance(cell, str) and ("." in cell or "," in cell) and (match := _digits(cell)):
                marks = [mark for mark in ".," if _convert(match, mark) is not None]
                if len(marks) == 1:
                    return marks[0]
                if marks and group is cells:
                    doubtful = cell
        if not doubtful:
            return "."
    if counts:
        return "." if "," in doubtful else ","
    if "," in doubtful:
        raise LifelibError(f"{doubtful!r} could be a decimal or thousands: choose decimal=',' or decimal='.'.")
    return "."


def number_of(cell: Any, decimal: str) -> float | None:
    """A cell's number; NaN if it is marked as missing, None if it is something else."""
    if not isinstance(cell, str):
        return float(cell) if is_number(cell) else None
    if match := _digits(cell):
        return _convert(match, decimal)
    return math.nan if is_missing(cell) else None
