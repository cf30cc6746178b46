"""From found columns to one checked series of figures by age."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from lifelib_core._errors import LifelibError, listed, require_one_of, shown
from lifelib_core.io._choices import choose, plain
from lifelib_core.io.by_age._columns import Column
from lifelib_core.io.cells._values import Age, age_of, cell_at, decimal_mark, is_number, number_of


class Entry(NamedTuple):
    age: Age
    value: float
    place: str


def named(columns: list[Column], name: str | int) -> list[Column]:
    """The columns with this heading, or else at this position, counted from 1."""
    labels = [column.label for column in columns]
    if isinstance(name, int) and str(name) not in labels and any(c.index == name - 1 for c in columns):
        return [column for column in columns if column.index == name - 1]
    label = choose("column", name, labels)
    return [column for column in columns if column.label == label]


def _ages(column: Column) -> set[float]:
    cells = (cell_at(column.block.sheet.rows[row], column.age_index) for row in column.rows)
    return {age.start for cell in cells if (age := age_of(cell))}


def one_table(columns: list[Column], part: int | None) -> list[Column]:
    """The pieces of one column. Pieces with different ages continue each other, as over a page break."""
    label = choose("column", None, (column.label for column in columns))
    tables: list[list[Column]] = []
    for column in columns:
        if tables and not any(_ages(column) & _ages(piece) for piece in tables[-1]):
            tables[-1].append(column)
        else:
            tables.append([column])
    if part is None and len(tables) > 1:
        starts = (
            f"{k} (column {t[0].index + 1}, {t[0].block.sheet.place(t[0].rows[0])})" for k, t in enumerate(tables, 1)
        )
        raise LifelibError(f"There are {len(tables)} tables of {label!r}: choose part= from {', '.join(starts)}.")
    return tables[int(choose("part", part or 1, map(str, range(1, len(tables) + 1)))) - 1]


def entries(pieces: list[Column], decimal: str | None, repeated: str | None) -> list[Entry]:
    """The figures in order of age, NaN where a cell is marked as missing."""
    found = [entry for column in pieces for entry in _read(column, decimal)]
    if repeated is not None:
        require_one_of("repeated", repeated, ["first", "last"])
        found = list({entry.age.start: entry for entry in found[:: 1 if repeated == "last" else -1]}.values())
    age, count = Counter(entry.age.start for entry in found).most_common(1)[0]
    if count > 1:
        places = [entry.place for entry in found if entry.age.start == age]
        raise LifelibError(
            f"Age {shown(age)} is repeated, on {places[0]} and {places[1]}. {_distinguishing(pieces[0], age)}"
            "To keep one of the rows, choose repeated='first' or repeated='last'."
        )
    return sorted(found, key=lambda entry: entry.age.start)


def _read(column: Column, decimal: str | None) -> Iterable[Entry]:
    block, sheet = column.block, column.block.sheet
    rows = [sheet.rows[index] for index in column.rows]
    cells = [cell_at(row, column.index) for row in rows]
    counts = column.quantity in ("l", "L", "deaths")
    mark = decimal_mark(cells, decimal, (cell for row in rows for cell in row), counts)
    for index in block.strays:
        label = cell_at(sheet.rows[index], column.age_index)
        if is_number(cell_at(sheet.rows[index], column.index)) and not plain(label).startswith(("tot", "all", "sum")):
            raise LifelibError(f"On {sheet.place(index)}, {shown(label)} is not an age.")
    width = max(map(len, block.heading), default=len(rows[0]))
    for index, row, cell in zip(column.rows, rows, cells, strict=True):
        place, label = sheet.place(index), cell_at(row, column.age_index)
        if any(extra != "" for extra in row[width:]) or (sheet.spaced and len(row) < width):
            raise LifelibError(f"On {place} there are {len(row)} cells under {width} headings.")
        if (age := age_of(label)) is None:
            if label == cell == "":
                continue
            raise LifelibError(f"On {place}, {shown(label)} is not an age.")
        if (value := number_of(cell, mark)) is None:
            raise LifelibError(f"On {place}, {column.label!r} is {shown(cell)}, which is not a number.")
        # A cell that ends in % has been divided already, whatever its heading says.
        own_unit = isinstance(cell, str) and cell.endswith(("%", "‰"))
        yield Entry(age, value * (column.unit or 1) if own_unit else value, place)


def _distinguishing(column: Column, age: float) -> str:
    """Advice if a column of text, such as a country, tells the repeated rows apart."""
    rows = [column.block.sheet.rows[index] for index in column.rows]
    rows = [row for row in rows if (found := age_of(cell_at(row, column.age_index))) and found.start == age]
    for index in range(len(rows[0]) if rows else 0):
        values = list(dict.fromkeys(cell_at(row, index) for row in rows))
        if len(values) > 1 and not any(map(is_number, values)) and (names := column.block.headings(index)):
            return f"Those rows differ in {names[0]!r}: choose where={{{names[0]!r}: …}} from {listed(values)}. "
    return ""


def stated_ends(found: list[Entry]) -> list[float | None]:
    """Where each labelled group ends: "1-4" before "5-9" at 5, but "1-2" before "2-3" at 2."""
    ranges = [entry.age for entry in found if entry.age.end not in (None, math.inf) and entry.age.start > 0]
    starts = {entry.age.start for entry in found}
    inclusive = sum(age.end in starts and age.end != age.start for age in ranges) < len(ranges) / 2
    return [
        None if end is None else end + (inclusive and not (start == 0 and end in starts))
        for (start, end), _, _ in found
    ]


def describe(source: str, column: Column) -> dict[str, str]:
    titles = (title for title in column.block.titles[::-1] if isinstance(title, str) and title.count(" ") > 1)
    title = next(titles, source)
    return {
        "name": " ".join(title.lstrip("# ").split())[:150],
        "file": source,
        "sheet": column.block.sheet.name,
        "year": column.year,
        "sex": column.sex,
        "column": column.label,
    }


def finished(source: dict[str, str], notes: list[str]) -> dict[str, str]:
    return {key: value for key, value in (source | {"notes": "; ".join(notes)}).items() if value}
