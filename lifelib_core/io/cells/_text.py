"""Text into rows: its encoding, its separator and its quotation marks."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import chain, islice

from lifelib_core._errors import LifelibError, shown
from lifelib_core.io.cells._sheet import Row, Sheet, require_size
from lifelib_core.io.cells._values import is_value

SPACES = " "
_LONGEST_CELL = 30  # lines


def encoding_of(data: bytes) -> str:
    """From the first bytes. "utf-8" stands for any encoding in which digits are single bytes."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[:200].count(0) > len(data[:200]) / 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    return "utf-8"


def decode_bytes(data: bytes, encoding: str = "utf-8") -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        # Digits and separators are the same in every legacy code page, so only labels can suffer.
        return data.decode("cp1252", errors="replace")


def decode(data: bytes, encoding: str | None = None) -> str:
    """A whole file's text, with plain newlines."""
    try:
        text = data.decode(codecs.lookup(encoding).name) if encoding else decode_bytes(data, encoding_of(data))
    except (LookupError, TypeError):
        raise LifelibError(f"There is no encoding {shown(encoding)}.") from None
    except UnicodeError as error:
        raise LifelibError(f"This is not {encoding} text: {error}.") from None
    if "\0" in text or text.startswith("%PDF"):
        raise LifelibError("This is not a text file or an Excel workbook.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def separator_of(text: str, wanted: str | None = None) -> str:
    """The one that leaves the most cells that are whole values."""
    if wanted is not None:
        if not isinstance(wanted, str) or len(wanted) != 1 or wanted in '"\r\n' or not wanted.isascii():
            raise LifelibError(f"separator must be one character, such as ';' or ' ', not {shown(wanted)}.")
        return wanted
    if re.match(r"[\w,]+\\\w+ ?\t", text):  # Eurostat joins its keys by commas
        return "\t"
    sample = [line[:2000] for line in islice(io.StringIO(text[:1_000_000]), 300)]

    def values_found(separator: str) -> tuple[int, int]:
        rows = [
            line.split() if separator == SPACES else next(csv.reader([line], delimiter=separator)) for line in sample
        ]
        rows = [row for row in rows if len(row) > 1]
        return sum(sum(map(is_value, row)) for row in rows), len(rows)

    found = max(["\t", ";", "|", ",", SPACES], key=values_found)
    if found == SPACES and sum("\t" in line.strip() for line in sample) > len(sample) / 2:
        # Spaces also cut "flat 12" out of a note. They separate only if they lie between values.
        cells = (cell.split() for line in sample for cell in line.split("\t"))
        return SPACES if any(len(cell) > 1 and all(map(is_value, cell)) for cell in cells) else "\t"
    return found


def text_sheet(text: str, separator: str | None) -> Sheet:
    if not text.strip():
        raise LifelibError("The file is empty.")
    count = text.count("\n") + (not text.endswith("\n"))
    require_size(count, 1)
    separator, first_lines = separator_of(text, separator), text.split("\n", 300)[:300]
    if separator == SPACES:
        require_size(count, max(len(line.split()) for line in first_lines))
        return _spaced_sheet(text.split("\n"))
    require_size(count, text.count(separator) // count + 1)
    rows = delimited_rows(text, separator)
    width = max(map(len, rows[:300]))
    for index, row in enumerate(rows[:20]):
        if separator == "," and 1 < len(row) < width and row[0].count(" ") > 2 and all(row):
            rows[index] = [first_lines[index].strip()]  # a title with commas of its own
    return Sheet("", rows)


def delimited_rows(text: str, separator: str, first_line: int = 1) -> list[Row]:
    """A row for each line. The later lines of a quoted cell give empty rows."""
    # A cell that is still open at the end of the text takes in the extra line, and so shows itself.
    reader = csv.reader(
        chain(io.StringIO(text.removesuffix("\n") + "\n"), ["\0"]), delimiter=separator, skipinitialspace=True
    )
    rows: list[Row] = []
    try:
        for row in reader:
            if (lines := reader.line_num - len(rows)) > 1:
                _require_no_rows_inside(row, separator, first_line + len(rows), lines)
                row = [cell.removesuffix("\0") for cell in row]
            rows.append([cell.strip() for cell in row])
            rows.extend([] for _ in range(lines - 1))
    except csv.Error as error:
        cause = "a quotation mark is never closed" if "field limit" in str(error) else error
        raise LifelibError(f"On line {first_line + len(rows)}, {cause}.") from None
    return rows[:-1]


def _require_no_rows_inside(row: Row, separator: str, line: int, lines: int) -> None:
    inside = [later.split(separator) for cell in row for later in cell.split("\n")[1:]]
    if lines > _LONGEST_CELL or any(len(cells) >= len(row) - 1 and sum(map(is_value, cells)) > 1 for cells in inside):
        fate = "is never closed" if row[-1].endswith("\0") else f"is not closed until line {line + lines - 1}"
        raise LifelibError(
            f"On line {line}, a quotation mark {fate}, and so takes in the rows after it. Remove it or close it."
        )


def _spaced_sheet(lines: list[str]) -> Sheet:
    rows = [line.replace('"', "").split() for line in lines]
    width = Counter(len(row) for row in rows if row).most_common(1)[0][0] if any(rows) else 0
    for index, row in enumerate(rows):
        if len(row) > width:  # a title, or cells of several words set further apart
            cells = re.split(r"\s{2,}|\t", lines[index].strip())
            rows[index] = cells if len(cells) == width else row if all(map(is_value, row)) else [" ".join(row)]
    return Sheet("", rows, spaced=True)
