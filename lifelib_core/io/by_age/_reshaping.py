"""Two layouts turned into the usual one, with ages down a column: Eurostat's joined keys, and ages across."""

import re
from itertools import pairwise

from lifelib_core._errors import LifelibError
from lifelib_core.io import _headings
from lifelib_core.io.cells._sheet import Row, Sheet, cell_at, filled, require_size
from lifelib_core.io.cells._values import age_of, is_number

_FLAGGED = re.compile(r"(:|[\d.]+) ?[a-z@C ]{1,5}")


def with_keys_apart(sheet: Sheet) -> Sheet:
    """Eurostat heads one column "unit,age,geo\\TIME_PERIOD", and puts a flag such as "p" after a figure."""
    corner = cell_at(sheet.rows[0], 0) if sheet.rows else ""
    if not (isinstance(corner, str) and re.fullmatch(r"\w+(,\w+)+\\\w+", corner)):
        return sheet

    def unflagged(cell: object) -> object:
        return match[1] if isinstance(cell, str) and (match := _FLAGGED.fullmatch(cell)) else cell

    rows = [[*str(row[0]).split("\\")[0].split(","), *map(unflagged, row[1:])] if row else row for row in sheet.rows]
    return sheet._replace(rows=rows)


def has_figures(row: Row) -> bool:
    return filled(row) > 1 and any(is_number(cell) and not _headings.year_of(cell) for cell in row)


def _run_of_ages(row: Row) -> range:
    """The longest run of cells that are ages, each above the last."""
    best, start = range(0), 0
    for index, cell in enumerate(row):
        if not (age := age_of(cell)):
            start = index + 1
        elif index > start and (before := age_of(row[index - 1])) and age.start <= before.start:
            start = index
        best = max(best, range(start, index + 1), key=len)
    return best


def _heads_ages(sheet: Sheet, index: int, run: range) -> bool:
    """Whether this row heads its columns by age, rather than being figures, durations or column numbers."""
    row = sheet.rows[index]
    steps = {b.start - a.start for a, b in pairwise(filter(None, map(age_of, row[run.start : run.stop])))}
    if len(run) < 3 or run.start == 0 or not steps <= {1, 4, 5, 10} or any(map(is_number, row[: run.start])):
        return False
    below = [one for one in sheet.rows[index + 1 : index + 8] if has_figures(one)]
    near = sheet.rows[max(index - 3, 0) : index + 3]
    for column in range(run.start):
        ages = [age_of(cell_at(one, column)) for one in below]
        labelled = not any(is_number(cell_at(one, column)) for one in below)
        if (
            ages
            and all(ages)
            and (labelled or run.start == 1 or any(_headings.is_age_heading(cell_at(one, column)) for one in near))
        ):
            return False
    return bool(below)


def with_ages_down(sheet: Sheet, layout: str | None, first_row: float, age_count: int | None) -> Sheet:
    """The sheet itself if its ages run down. Otherwise it gets a row for each of its figures."""
    if layout == "down":
        return sheet
    for index, row in enumerate(sheet.rows[:200]):
        run = _run_of_ages(row)
        if layout and age_count and sheet.number(index) + 1 >= first_row and filled(row) >= age_count:
            return _unpivoted(sheet, index, range(len(row) - age_count, len(row)))
        if (
            len(run) > 1
            and sheet.number(index) < (first_row or float("inf"))
            and (layout or _heads_ages(sheet, index, run))
        ):
            return _unpivoted(sheet, index, run)
        if has_figures(row) and not layout:
            break
    return sheet


def _unpivoted(sheet: Sheet, top: int, run: range) -> Sheet:
    heading = sheet.rows[top]
    if any(map(age_of, heading[run.stop :])):
        raise LifelibError(
            f"On {sheet.place(top)} the ages start again after column {run.stop}: keep one run of them, or pass a "
            "DataFrame."
        )
    require_size((len(sheet.rows) - top) * len(run), run.start + 2)
    above = [cell for row in sheet.rows[:top] for cell in row if cell != ""]
    age_words = [str(cell) for cell in [*above, *heading[: run.start]] if _headings.is_age_heading(cell)]
    keys = [
        f"column {k + 1}" if cell == "" or str(cell) in age_words else cell
        for k, cell in enumerate(heading[: run.start])
    ]
    rows: list[Row] = [[cell] for cell in above if str(cell) not in age_words]
    rows.append([*keys, age_words[-1] if age_words else "age", "value"])
    origins = [sheet.number(top) - 1] * len(rows)
    for index, row in enumerate(sheet.rows[top + 1 :], top + 1):
        if filled(row[run.start : run.stop]) and row != heading:
            rows += ([*row[: run.start], heading[column], cell_at(row, column)] for column in run)
            origins += [sheet.number(index) - 1] * len(run)
        elif filled(row) == 1:  # perhaps it names a sex or a year
            rows.append(row)
            origins.append(sheet.number(index) - 1)
    return sheet._replace(rows=rows, origins=origins, spaced=False)
