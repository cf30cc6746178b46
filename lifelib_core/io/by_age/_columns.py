"""What each column of a block holds.

A column takes its quantity, unit, sex and year from the nearest heading that names one: its own, a merged one
to its left, a title, or the sheet's name. Columns of years, sexes or names of quantities split a block further.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from lifelib_core._errors import LifelibError, listed
from lifelib_core.io import _headings
from lifelib_core.io._choices import NothingFound, Several, choose, column_index, conditions, plain
from lifelib_core.io.by_age._blocks import Block, Layout, blocks_of
from lifelib_core.io.cells._sheet import Broken, Sheet, cell_at, filled
from lifelib_core.io.cells._values import age_of, is_number

Found = TypeVar("Found")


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

    def ages(self) -> list[float]:
        cells = (cell_at(self.block.sheet.rows[row], self.age_index) for row in self.rows)
        return [age.start for cell in cells if (age := age_of(cell))]


def find_columns(sheets: list[Sheet], layout: Layout, where: Mapping[str, Any] | None) -> list[Column]:
    wanted = conditions(where)
    columns = [column for sheet in sheets for block in blocks_of(sheet, layout) for column in _columns(block, wanted)]
    if not columns and wanted and any(blocks_of(sheet, layout) for sheet in sheets):
        asked = listed(f"{name} = {value}" for name, value in wanted.items())
        raise LifelibError(f"No row has {asked}. Leave where= out to be shown the choices.")
    if not columns:
        raise NothingFound(
            "No table of figures by age was found. If the ages have an unusual heading, or none, give its name or "
            "its number (from 1) as age_column=. If they run along a row, give layout='across'."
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

    questions: list[Several] = []
    for name in sorted(wanted, key=lambda name: wanted[name] is None):
        try:
            chosen = choose(name, wanted[name], (label(column, name) for column in columns if key(column)))
        except Several as question:
            if name != "sheet" or not questions:
                questions.append(question)
        else:
            columns = [column for column in columns if label(column, name) == chosen]
    if questions:
        raise Several(" ".join(map(str, questions)), questions[0].choices)
    return columns


def named(columns: list[Column], name: str | int) -> list[Column]:
    """The columns with this heading, or else at this position, counted from 1."""
    labels = [column.label for column in columns]
    if plain(name) not in map(plain, labels):
        if headed := [column for column in columns if plain(name) in map(plain, column.block.headings(column.index))]:
            return headed
        if isinstance(name, int) and (placed := [column for column in columns if column.index == name - 1]):
            return placed
    label = choose("column", name, labels)
    return [column for column in columns if column.label == label]


def _nearest(
    block: Block, column: int, read: Callable[[Any], Found], own: bool = True, bottom: bool = True
) -> Found | None:
    """What the lowest heading says, where a heading spans the empty cells to its right."""
    for height, row in enumerate(block.heading[::-1]):
        cells = [cell for cell in row[: column + 1] if cell != ""] if filled(row) > 1 else row
        if filled(row) > 1 and not own and cell_at(row, column) != "":
            continue
        if not (height or bottom) and len(block.heading) > 1 and cell_at(row, column) == cell_at(row, 0) == "":
            continue  # in the row just above the figures, a cell belongs to its own column
        if found := next((read(cell) for cell in cells[::-1] if cell != ""), None):
            return found
    return None


def _keys(block: Block) -> dict[int, str]:
    """The columns that hold years, sexes or names of quantities, by their headings or else by their cells."""
    keys = {}
    ages = list(block.cells(block.age_columns[0])) if block.age_columns else []
    repeats = len(set(ages)) < len(ages)
    for column in set(range(block.width)) - set(block.age_columns):
        heading, values = next(iter(block.headings(column)), ""), set(block.cells(column)) - {""}
        first, few = next(block.cells(column)), 0 < len(values) <= 400
        # "Years" can also be the unit of an expectation.
        if (key := _headings.key_of(heading)) and not (
            key == "year" and is_number(first) and not _headings.year_of(first)
        ):
            keys[column] = key
        elif (
            few
            and not any(map(is_number, values))
            and sum(bool(_headings.quantity_of(value)) for value in values) * 2 >= len(values)
        ):
            keys[column] = "quantity"
        elif few and repeats and not _headings.quantity_of(heading) and len(values) < len(ages):
            if all(_headings.sex_of(value) for value in values):
                keys[column] = "sex by its cells"
            elif all(map(_headings.is_period, values)):
                keys[column] = "year by its cells"
    return keys


def _keyed_rows(block: Block, keys: dict[int, str], where: Mapping[str, Any]) -> dict[tuple[str, str, str], list[int]]:
    """The block's rows by year, sex and quantity. An empty key cell repeats the one above, as merged cells do."""
    labels, rows = [str(next(iter(block.headings(column)), "")) for column in range(block.width)], block.rows
    for name, value in where.items():
        column = column_index(name, labels)
        rows = [index for index in rows if plain(cell_at(block.sheet.rows[index], column)) == plain(value)]
    first = {key: column for column, key in sorted(keys.items(), reverse=True)}
    places = [first.get(key, first.get(f"{key} by its cells", -1)) for key in ("year", "sex", "quantity")]
    groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    current: tuple[Any, ...] = ("", "", "")
    for index in rows:
        cells = (cell_at(block.sheet.rows[index], place) for place in places)
        current = tuple(above if cell == "" else cell for cell, above in zip(cells, current, strict=True))
        groups[current].append(index)
    merged: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    for (year, sex, quantity), indices in groups.items():
        merged[_headings.year_of(year) or plain(year), _headings.sex_code(sex), str(quantity)] += indices
    return merged


def _described(block: Block, index: int) -> tuple[str, str, float | None]:
    """A column's label, quantity and unit, from the headings."""
    headings = block.headings(index)
    quantity, label = next(((q, h) for h in headings if (q := _headings.quantity_of(h))), ("", ""))
    unit = next(filter(None, map(_headings.unit_of, headings)), None)
    generic = bool(headings) and _headings.is_generic(headings[0])
    if generic and not quantity:
        quantity = _nearest(block, index, _headings.quantity_of, own=False) or "unnamed"
    if unit is None and quantity not in ("l", "L"):
        unit = _nearest(block, index, lambda cell: _headings.title_unit_of(cell, quantity), own=False, bottom=False)
    name = headings[0] if headings and (not label or (generic and _headings.words(headings[0]) != "number")) else label
    return (name if isinstance(name, str) else plain(name)) or str(index + 1), quantity, unit


def _columns(block: Block, where: Mapping[str, Any]) -> Iterator[Column]:
    sheet, keys = block.sheet, _keys(block)
    every_heading = [cell for column in range(block.width) for cell in block.headings(column)]
    by_sex = any(_headings.sex_of(cell) in ("male", "female") for cell in every_heading)
    by_letter = any(_headings.age_letter(cell) == "y" for cell in every_heading)

    def sex_of(cell: Any) -> str:
        return _headings.sex_of(cell) if by_sex or plain(cell) != "total" else ""  # "Total" heads sums too

    figures = [
        index
        for index in range(block.width)
        if index not in block.age_columns
        and index not in keys
        and any(is_number(cell) or isinstance(cell, Broken) for cell in block.cells(index))
    ]
    described = {index: _described(block, index) for index in figures}
    if not any(quantity == "unnamed" or _headings.is_generic(label) for label, quantity, _ in described.values()):
        keys = {column: key for column, key in keys.items() if key != "quantity" or len(figures) == 1}
    groups = _keyed_rows(block, keys, where)
    for index, (label, quantity, unit) in described.items():
        headings = block.headings(index)
        year = _nearest(block, index, _headings.year_of) or ""
        if re.fullmatch(r"[\d\s/–-]+", sheet.name) and not any(map(_headings.year_of, headings)):
            year = _headings.year_of(sheet.name) or year
        sex = _nearest(block, index, sex_of) or _headings.sex_of(sheet.name)
        if by_letter and not by_sex:  # qx for men beside qy for women
            sex = {"x": "male", "y": "female"}.get(_headings.age_letter(label), sex)
        age_index = max((k for k in block.age_columns if k < index), default=next(iter(block.age_columns), -1))
        for (key_year, key_sex, element), rows in groups.items():
            column = Column(block, index, age_index, rows, label, quantity, unit, key_year or year, key_sex or sex)
            if element and (_headings.is_generic(label) or (len(figures) == 1 and not quantity)):
                column.label, column.quantity = element, _headings.quantity_of(element)
                column.unit = _headings.unit_of(element) or (None if column.quantity in ("l", "L") else unit)
                column.sex = column.sex or sex_of(element)
            yield column
