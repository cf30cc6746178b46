"""Rows of cells, whatever kind of file they came from."""

from typing import Any, NamedTuple, TypeAlias

from lifelib_core._errors import LifelibError

Row: TypeAlias = list[Any]

# For what is held whole in memory. Records in delimited text are read in pieces, and have limits of their own.
MOST_BYTES = 200_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000


class Sheet(NamedTuple):
    name: str  # empty unless it is of a workbook
    rows: list[Row]
    spaced: bool = False  # split at spaces, so that an empty cell shifts the rest
    origins: list[int] | None = None  # each row's index in the source, if that is another
    noun: str = "line"

    def number(self, index: int) -> int:
        return (index if self.origins is None else self.origins[index]) + 1

    def place(self, index: int) -> str:
        return self.place_of(self.number(index))

    def place_of(self, number: int) -> str:
        return f"row {number} of sheet {self.name!r}" if self.name else f"{self.noun} {number}"


class Percent(float):
    """A number that a workbook shows as a percentage. It has been divided by 100 already."""


class Broken(str):
    """A workbook's error value, or a formula saved without its result."""

    complaint: str


def cell_at(row: Row, column: int) -> Any:
    return row[column] if 0 <= column < len(row) else ""


def filled(row: Row) -> int:
    return len(row) - row.count("")


def require_size(rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise LifelibError(
            f"The file spans {rows:,} rows and {columns:,} columns; the limits are {MOST_ROWS:,} rows and "
            f"{MOST_CELLS:,} cells."
        )
