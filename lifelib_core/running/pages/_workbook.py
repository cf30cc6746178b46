"""results.xlsx: a run's results, parameters, claims and tables. Text is never written as a formula or a link."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from lifelib_core.running.pages._mathematics import without_markup
from lifelib_core.running.pages._summary import Summary

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d{1,3})?")  # not 007, nor a code too long for a float
_WORDS = {"True": True, "False": False, "inf": "∞", "-inf": "−∞"}
_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 1_048_576, 16_384, 32_767  # Excel's limits
_CUT = "… (cut: the CSV or JSON file has the rest)"


def write_workbook(summary: Summary, folder: Path) -> None:
    parameters = [
        [key, "yes" * changed, meaning, *(item if isinstance(item, list) else [item])]
        for name, value, changed, meaning in summary.parameters
        for key, item in _flattened(name, value)
    ]
    sheets: list[tuple[str, Iterable[Sequence[Any]]]] = [
        ("Results", [("result", "value", "meaning"), *summary.results]),
        ("Parameters", [("parameter", "changed", "meaning", "value"), *parameters]),
        (
            "Inputs",
            [("parameter", "source", "SHA-256"), *summary.inputs, (), ("version of",), *summary.versions.items()],
        ),
        ("Claims", _rows(folder / "claims.csv")),
        *((path.stem, _rows(path)) for path in sorted(folder.glob("tables/*.csv"))),
    ]
    with (folder / "results.xlsx").open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = book.add_format({"bold": True, "bottom": 1}), book.add_format({"text_wrap": True, "valign": "top"})
        for name, rows in sheets:
            _fill(book.add_worksheet(_sheet_name(name, book.sheetnames)), list(rows), *styles)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A mapping as a row for each key, named as -p names it."""
    if isinstance(value, dict) and value:
        for key, item in value.items():
            yield from _flattened(f"{name}.{key}", item)
    else:
        yield name, value


def _rows(path: Path) -> list[list[Any]]:
    csv.field_size_limit(1 << 30)
    with path.open(encoding="utf-8", newline="") as file:
        return [[_value(cell, heading=not index) for cell in row] for index, row in enumerate(csv.reader(file))]


def _value(cell: str, *, heading: bool) -> Any:
    if not heading and _NUMBER.fullmatch(cell) and math.isfinite(float(cell)):
        return float(cell)
    if not heading and cell in _WORDS:
        return _WORDS[cell]
    return without_markup(re.sub(r"^'(?=\s*[-+=@])", "", cell))  # the CSV file's guard is not needed here


def _sheet_name(name: str, taken: Iterable[str]) -> str:
    used, stem = {one.lower() for one in taken} | {"history"}, re.sub(r"[][:*?/\\']", " ", name)
    names = [stem[:31], *(f"{stem[:26]} {count}" for count in range(2, len(used) + 2))]
    return next(one for one in names if one.lower() not in used)


def _fill(sheet: Any, rows: list[Sequence[Any]], heading: Any, wrapped: Any) -> None:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[: _MOST_ROWS - 1], [_CUT]]
    widths: dict[int, int] = {}
    for index, row in enumerate(rows):
        for column, value in enumerate(row if len(row) <= _MOST_COLUMNS else [*row[: _MOST_COLUMNS - 1], _CUT]):
            if isinstance(value, bool):
                sheet.write_boolean(index, column, value)
            elif isinstance(value, int | float):
                sheet.write_number(index, column, value)
            elif value not in ("", {}):
                text = value if isinstance(value, str) else "none" if value is None else json.dumps(value)
                text = text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - len(_CUT)] + _CUT
                # The library takes text of this form for markup of its own.
                text = f" {text}" if text.startswith("<r>") else text
                sheet.write_string(index, column, text, heading if not index else wrapped if len(text) > 60 else None)
                widths[column] = max(widths.get(column, 0), min(len(text), 66))
    for column, width in widths.items():
        sheet.set_column(column, column, max(width + 2, 13))
    sheet.freeze_panes(1, 0)
