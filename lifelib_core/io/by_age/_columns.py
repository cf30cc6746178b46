"""One way to find columns of figures by age in any sheet.

A block is a run of rows with an age in the age column, under the rows that head it. Each column takes
its quantity, unit, sex and year from the nearest heading that names one: its own, a merged one to its
left, a title, or the sheet's name. Columns of years or sexes split a block further.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from lifelib_core._errors import LifelibError, listed
from lifelib_core.io import _headings
from lifelib_core.io._choices import choose, plain
from lifelib_core.io._sources import Row, Sheet
from lifelib_core.io.cells._values import age_of, cell_at, is_number

Found = TypeVar("Found")
_LONGEST_PREAMBLE = 1000  # rows, so that a large file of something else is refused quickly


@dataclass
class Block:
    sheet: Sheet
    age_columns: list[int]
    heading: list[Row]  # from the top down, titles included
    rows: list[int] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)  # rows among or after the data, with no age

    def headings(self, column: int) -> list[Any]:
        """A column's own headings, from the bottom up."""
        top = next((index for index, row in enumerate(self.heading) if _filled(row) > 1), len(self.heading))
        return [cell for row in self.heading[top:][::-1] if (cell := cell_at(row, column)) != ""][:4]

    def key(self, column: int) -> str:
        """Whether a column holds years or sexes. "Years" can also be the unit of an expectation."""
        key = _headings.key_of(next(iter(self.headings(column)), ""))
        first = cell_at(self.sheet.rows[self.rows[0]], column)
        return "" if key == "year" and is_number(first) and not _headings.year_of(first) else key

    @property
    def titles(self) -> list[Any]:
        return [next(c for c in row if c != "") for row in self.heading[::-1] if _filled(row) == 1]


@dataclass
class Column:
    block: Block
    index: int
    age_index: int
    rows: list[int]
    label: str
    quantity: str
    unit: float | None
    year: str
    sex: str


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _age_columns(row: Row, named: str | int | None) -> list[int]:
    if _filled(row) < 2 or isinstance(named, int):
        return []
    if named is not None:
        return [index for index, cell in enumerate(row) if plain(cell) == plain(named)]
    found = [index for index, cell in enumerate(row) if _headings.is_age_heading(cell)]
    return [index for index in found if index - 1 not in found]  # "age group, age span": the first


def _labelled_ages(rows: list[Row]) -> list[int]:
    """A column that needs no heading, because its cells say "0 Jahre" or "1-4"."""
    for index in range(5):
        cells = [cell_at(row, index) for row in rows[:200]]
        if sum(age_of(cell) is not None and not is_number(cell) for cell in cells) >= 3:
            return [index]
    return []


def _blocks(sheet: Sheet, age_columns: list[int], named: str | int | None) -> Iterator[Block]:
    block: Block | None = None
    waiting: list[int] = []
    anchor = -1
    for index, row in enumerate(sheet.rows):
        if not _filled(row):
            continue
        if not any(age_of(cell_at(row, column)) for column in age_columns):
            if found := _age_columns(row, named):
                age_columns, block, anchor = found, None, index
            waiting.append(index)
            if block is None and len(waiting) > _LONGEST_PREAMBLE:
                return
            continue
        if block is None and len(row) > 3 and [plain(c) for c in row] == [str(k + 1) for k in range(len(row))]:
            continue  # a row that numbers the columns
        above = [sheet.rows[line] for line in waiting[-20:]]
        if block is None:
            # A row of figures whose age is spoilt must not pass for a heading.
            spoilt = [line for line in waiting if line > anchor and _has_figures(sheet.rows[line])]
            above = [sheet.rows[line] for line in waiting[-20:] if line not in spoilt]
            yield (block := Block(sheet, age_columns, above, strays=spoilt))
        elif sections := [r for r in above if _filled(r) == 1 and any(map(_names_a_section, r))]:
            yield (block := Block(sheet, age_columns, block.heading + sections))
        else:
            block.strays += waiting
        block.rows.append(index)
        waiting = []
    if block is not None:
        block.strays += waiting[:1]


def _has_figures(row: Row) -> bool:
    return _filled(row) > 1 and any(is_number(cell) and not _headings.year_of(cell) for cell in row)


def _names_a_section(cell: Any) -> bool:
    return cell != "" and bool(_headings.sex_of(cell) or _headings.year_of(cell))


def _nearest(block: Block, column: int, read: Callable[[Any], Found], own: bool = True) -> Found | None:
    """What the lowest heading says, where a heading spans the empty cells to its right."""
    for row in block.heading[::-1]:
        cells = [cell for cell in row[: column + 1] if cell != ""] if _filled(row) > 1 else row
        if _filled(row) > 1 and not own and cell_at(row, column) != "":
            continue
        if found := next((read(cell) for cell in cells[::-1] if cell != ""), None):
            return found
    return None


def _keyed_rows(block: Block, width: int, where: Mapping[str, Any]) -> dict[tuple[str, str], list[int]]:
    """The block's rows by year and sex. An empty key cell repeats the one above, as merged cells do."""
    names = [next(iter(block.headings(column)), "") for column in range(width)]
    labels = [str(name) for name in names]
    keys = {block.key(column): column for column in reversed(range(width))}
    rows = block.rows
    for name, value in where.items():
        column = labels.index(choose("column", name, labels))
        rows = [index for index in rows if plain(cell_at(block.sheet.rows[index], column)) == plain(value)]
    groups: dict[tuple[Any, Any], list[int]] = defaultdict(list)
    year = sex = ""
    for index in rows:
        row = block.sheet.rows[index]
        if "year" in keys and cell_at(row, keys["year"]) != "":
            year = row[keys["year"]]
        if "sex" in keys and cell_at(row, keys["sex"]) != "":
            sex = row[keys["sex"]]
        groups[year, sex].append(index)
    merged: dict[tuple[str, str], list[int]] = defaultdict(list)
    for (year, sex), indices in groups.items():
        merged[_headings.year_of(year) or plain(year), _headings.sex_code(sex)] += indices
    return merged


def _columns(block: Block, where: Mapping[str, Any]) -> Iterator[Column]:
    sheet = block.sheet
    width = min(max(len(sheet.rows[index]) for index in block.rows), 2000)
    groups = _keyed_rows(block, width, where)
    by_sex = any(
        _headings.sex_of(cell) in ("male", "female") for column in range(width) for cell in block.headings(column)
    )

    def sex_of(cell: Any) -> str:
        return _headings.sex_of(cell) if by_sex or plain(cell) != "total" else ""  # "Total" heads sums too

    for index in range(width):
        headings = block.headings(index)
        if index in block.age_columns or block.key(index):
            continue
        if not any(is_number(cell_at(sheet.rows[row], index)) for row in block.rows):
            continue
        quantity, label = next(((q, h) for h in headings if (q := _headings.quantity_of(h))), ("", ""))
        unit = next(filter(None, map(_headings.unit_of, headings)), None)
        if not quantity and headings and _headings.is_generic(headings[0]):
            quantity = _nearest(block, index, _headings.quantity_of, own=False) or "rate"
        if unit is None and quantity not in ("l", "L"):
            unit = _nearest(block, index, _headings.title_unit_of, own=False)
        name = headings[0] if headings and (not label or _headings.is_generic(headings[0])) else label
        year = _nearest(block, index, _headings.year_of) or ""
        sex = _nearest(block, index, sex_of) or _headings.sex_of(sheet.name)
        age_index = max((column for column in block.age_columns if column < index), default=block.age_columns[0])
        if re.fullmatch(r"[\d\s/–-]+", sheet.name) and not any(map(_headings.year_of, headings)):
            year = _headings.year_of(sheet.name) or year
        for (key_year, key_sex), rows in groups.items():
            text = name if isinstance(name, str) else plain(name)
            yield Column(
                block,
                index,
                age_index,
                rows,
                text or str(index + 1),
                quantity,
                unit,
                key_year or year,
                key_sex or sex,
            )


def find_columns(sheets: list[Sheet], age_column: str | int | None, where: Mapping[str, Any] | None) -> list[Column]:
    if not isinstance(where, Mapping | None):
        raise LifelibError("where must map a column's name to a value, such as {'country': 'France'}.")
    columns: list[Column] = []
    for sheet in sheets:
        blocks = list(_blocks(sheet, [age_column - 1] if isinstance(age_column, int) else [], age_column))
        if not blocks and age_column is None:
            blocks = list(_blocks(sheet, _labelled_ages(sheet.rows), None))
        columns += (column for block in blocks for column in _columns(block, where or {}))
    if not columns:
        if where:
            raise LifelibError(f"No row has {listed(f'{name} = {value}' for name, value in where.items())}.")
        raise LifelibError(
            "No table of figures by age was found. If the ages have an unusual heading, or none, give its name "
            "or its number (from 1) as age_column=."
        )
    return columns


def narrow(columns: list[Column], year: object, sex: object, key: Callable[[Column], bool]) -> list[Column]:
    """All columns of the one year, sex and sheet chosen among those with a column that `key` accepts."""
    wanted = {
        "year": None if year is None else _headings.year_of(year) or year,
        "sex": None if sex is None else _headings.sex_code(sex),
        "sheet": None,
    }

    def label(column: Column, name: str) -> str:
        return column.block.sheet.name if name == "sheet" else str(getattr(column, name))

    questions: list[str] = []
    for name in sorted(wanted, key=lambda name: wanted[name] is None):
        try:
            chosen = choose(name, wanted[name], (label(column, name) for column in columns if key(column)))
        except LifelibError as error:
            if wanted[name] is not None:
                raise
            if name != "sheet" or not questions:
                questions.append(str(error))
        else:
            columns = [column for column in columns if label(column, name) == chosen]
    if questions:
        raise LifelibError(" ".join(questions))
    return columns
