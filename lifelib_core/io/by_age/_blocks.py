"""Blocks: runs of rows with an age in the age column, under the rows that head them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from lifelib_core._errors import require_one_of
from lifelib_core.io import _headings
from lifelib_core.io._choices import plain, row_range
from lifelib_core.io.by_age._reshaping import has_figures, with_ages_down, with_keys_apart
from lifelib_core.io.cells._sheet import Row, Sheet, cell_at, filled
from lifelib_core.io.cells._values import age_of, is_missing, is_number

_LONGEST_PREAMBLE = 1000  # rows, so that a large file of something else is refused quickly


class Layout(NamedTuple):
    """What the user has said of where the ages and figures are."""

    direction: str | None = None
    age_column: str | int | None = None
    rows: Sequence[int] | None = None
    age_count: int | None = None  # if the ages are given outright, so that no label need be one


@dataclass
class Block:
    sheet: Sheet
    age_columns: list[int]
    heading: list[Row]  # from the top down, titles included
    rows: list[int] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)  # rows among or after the data, with no age

    def headings(self, column: int) -> list[Any]:
        """A column's own headings, from the bottom up."""
        wide = self.width > 1
        top = next((index for index, row in enumerate(self.heading) if filled(row) > wide), len(self.heading))
        return [cell for row in self.heading[top:][::-1] if (cell := cell_at(row, column)) != ""][:4]

    def cells(self, column: int) -> Iterator[Any]:
        return (cell_at(self.sheet.rows[index], column) for index in self.rows)

    @cached_property
    def width(self) -> int:
        return min(max(len(self.sheet.rows[index]) for index in self.rows), 2000)

    @property
    def titles(self) -> list[Any]:
        return [next(c for c in row if c != "") for row in self.heading[::-1] if filled(row) == 1]


def blocks_of(sheet: Sheet, layout: Layout) -> list[Block]:
    require_one_of("layout", layout.direction, [None, "down", "across"])
    named = layout.age_column
    direction = layout.direction or ("down" if named is not None or layout.age_count else None)
    sheet = with_ages_down(with_keys_apart(sheet), direction, row_range(layout.rows)[0], layout.age_count)
    blocks = list(_blocks(sheet, [named - 1] if isinstance(named, int) else [], layout))
    if not blocks and named is None:
        blocks = list(_blocks(sheet, _labelled_ages(sheet.rows), layout))
    return blocks


def _age_columns(row: Row, named: str | int | None) -> list[int]:
    if isinstance(named, int):
        return []
    if named is not None:
        return [index for index, cell in enumerate(row) if plain(cell) == plain(named)]
    found = [index for index, cell in enumerate(row) if _headings.is_age_heading(cell)]
    if filled(row) < 2:  # alone in its row, only the bare word is not a title
        return [index for index in found if len(row[index].split()) == 1]
    return [index for index in found if index - 1 not in found]  # "age group, age span": the first


def _labelled_ages(rows: list[Row]) -> list[int]:
    """A column that needs no heading, because its cells say "0 Jahre" or "1-4"."""
    for index in range(min(max(map(len, rows[:200]), default=0), 50)):
        cells = [cell_at(row, index) for row in rows[:200]]
        if sum(age_of(cell) is not None and not is_number(cell) for cell in cells) >= 3:
            return [index]
    return []


def _is_footnote(row: Row) -> bool:
    """A number and then a sentence."""
    others = [cell for cell in row if cell != ""][1:]
    return (
        bool(others)
        and all(isinstance(cell, str) and not is_number(cell) and not is_missing(cell) for cell in others)
        and any(" " in cell for cell in others)
    )


def _names_a_section(cell: Any) -> bool:
    return cell != "" and bool(_headings.sex_of(cell) or _headings.year_of(cell))


def _blocks(sheet: Sheet, age_columns: list[int], layout: Layout) -> Iterator[Block]:
    first, last = row_range(layout.rows)
    block: Block | None = None
    waiting: list[int] = []  # rows since the last one of figures
    anchor = -1  # the row with the heading of the ages

    def is_data(index: int, row: Row) -> bool:
        if sheet.number(index) < first:
            return False
        if layout.age_count:
            return has_figures(row) or (filled(row) == 1 and any(map(is_number, row)))
        apart = block is not None and block.rows[-1] < index - 1
        return any(age_of(cell_at(row, column)) for column in age_columns) and not (apart and _is_footnote(row))

    for index, row in enumerate(sheet.rows):
        if not filled(row) or sheet.number(index) > last:
            continue
        if not is_data(index, row):
            if (block is None or filled(row) > 1) and (found := _age_columns(row, layout.age_column)):
                age_columns, block, anchor = found, None, index
            if block is not None or sheet.number(index) >= first or not has_figures(row) or index == anchor:
                waiting.append(index)
            if block is None and len(waiting) > _LONGEST_PREAMBLE:
                return
            continue
        if block is None and len(row) > 3 and [plain(c) for c in row] == [str(k + 1) for k in range(len(row))]:
            continue  # a row that numbers the columns
        if block is None:
            # A row of figures whose age is spoilt must not pass for a heading.
            spoilt = [line for line in waiting if line > anchor and has_figures(sheet.rows[line])]
            above = [sheet.rows[line] for line in [line for line in waiting if line not in spoilt][-20:]]
            yield (block := Block(sheet, age_columns, above, strays=spoilt))
        elif sections := [
            r for line in waiting[-20:] if filled(r := sheet.rows[line]) == 1 and any(map(_names_a_section, r))
        ]:
            yield (block := Block(sheet, age_columns, block.heading + sections))
        else:
            block.strays += waiting
        block.rows.append(index)
        waiting = []
    if block is not None:
        block.strays += waiting[:1]
