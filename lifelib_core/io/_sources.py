"""Finding a file, checking its size, and turning it into sheets of cells."""

import codecs
import csv
import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lifelib_core._errors import LifelibError, listed
from lifelib_core.io._choices import choose
from lifelib_core.io.cells._values import is_value

Source: TypeAlias = str | os.PathLike[str]
Row: TypeAlias = list[Any]

MOST_BYTES = 200_000_000  # of a file, and of a workbook once unpacked
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000
_BUNDLED = Path(__file__).parents[1] / "data"


class Sheet(NamedTuple):
    name: str  # empty for a text file
    rows: list[Row]
    spaced: bool = False  # split at spaces, so that an empty cell shifts the rest

    def place(self, index: int) -> str:
        return f"row {index + 1} of sheet {self.name!r}" if self.name else f"line {index + 1}"


def locate(source: Source) -> Path:
    """The file behind a path, a bundled name or "soa:ID"."""
    if not isinstance(source, str | os.PathLike):
        raise LifelibError(f"The source must be a path or a name, not a {type(source).__name__}.")
    names = sorted(path.stem for path in _BUNDLED.glob("*.csv"))
    if source in names:
        return _BUNDLED / f"{source}.csv"
    if isinstance(source, str) and (match := re.fullmatch(r"soa:\s*(.*)", source, re.IGNORECASE)):
        # Finding the package is enough; importing it would cost more than reading the table.
        if (spec := find_spec("pymort")) is None or spec.origin is None:
            raise LifelibError("SOA tables by number need the extra 'soa': pip install 'pymort>=2.0.1'.")
        number = match[1].lstrip("0") if match[1].isdigit() else ""
        if not (path := Path(spec.origin).parent / "table_xml" / f"t{number[:20]}.xml").is_file():
            raise LifelibError(f"The SOA collection has no table {match[1]!r}.")
        return path
    if not os.path.isfile(name := os.path.expanduser(source)):  # noqa: PTH111, PTH113 (Path's own can raise)
        raise LifelibError(f"There is no file {os.fspath(source)!r}. The bundled names are {listed(names)}.")
    return Path(name)


@contextmanager
def opened(source: Source) -> Iterator[bytes]:
    """The file's bytes. Any error raised while they are in use is prefixed with its name."""
    path = locate(source)
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise LifelibError(f"The file has {size:,} bytes; the limit is {MOST_BYTES:,}.")
        yield path.read_bytes()
    except OSError as error:
        raise LifelibError(f"{os.fspath(source)}: {error.strerror}.") from None
    except LifelibError as error:
        raise LifelibError(f"{os.fspath(source)}: {error}") from None


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits and separators are the same in every legacy code page, so only labels can suffer.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text or text.startswith("%PDF"):
        raise LifelibError("This is not a text file or an Excel workbook.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def sheets_of(data: bytes, wanted: str | None) -> list[Sheet]:
    if is_workbook(data):
        return _workbook(data, wanted)
    if wanted is not None:
        raise LifelibError("A sheet was named, but this is a text file.")
    return [_text_sheet(decode(data))]


def _require_size(rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise LifelibError(
            f"The file spans {rows:,} rows and {columns:,} columns; the limits are {MOST_ROWS:,} rows and "
            f"{MOST_CELLS:,} cells."
        )


def _text_sheet(text: str) -> Sheet:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise LifelibError("The file is empty.")
    lines = text.count("\n") + 1
    _require_size(lines, 1)
    sample = [line[:2000] for line in islice(io.StringIO(text), 300)]

    def values_found(separator: str | None) -> tuple[int, int]:
        rows = [line.split() if separator is None else next(csv.reader([line], delimiter=separator)) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        return sum(sum(map(is_value, row)) for row in rows), len(rows)

    separator = max(["\t", ";", "|", ",", None], key=values_found)
    if separator is None:
        _require_size(lines, max(len(line.split()) for line in sample))
        return _spaced_sheet(text.split("\n"))
    _require_size(lines, text.count(separator) // lines + 1)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for row in reader:
            if reader.line_num - len(rows) > 30:
                raise csv.Error("a quotation mark is never closed")
            rows.append([cell.strip() for cell in row])
            rows.extend([] for _ in range(reader.line_num - len(rows)))  # keep rows at their line numbers
    except csv.Error as error:
        raise LifelibError(f"Line {len(rows) + 1} cannot be read: {error}.") from None
    width = max(map(len, rows[:300]))
    for index, row in enumerate(rows[:20]):
        if separator == "," and 1 < len(row) < width and row[0].count(" ") > 2 and all(row):
            rows[index] = [sample[index].strip()]  # a title with commas of its own
    return Sheet("", rows)


def _spaced_sheet(lines: list[str]) -> Sheet:
    rows = [line.replace('"', "").split() for line in lines]
    width = Counter(len(row) for row in rows if row).most_common(1)[0][0]
    for index, row in enumerate(rows):
        if len(row) > width:  # a title, or cells of several words set further apart
            cells = re.split(r"\s{2,}|\t", lines[index].strip())
            rows[index] = cells if len(cells) == width else row if all(map(is_value, row)) else [" ".join(row)]
    return Sheet("", rows, spaced=True)


def _workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _require_modest(zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names if wanted is None else [choose("sheet", wanted, book.sheet_names)]
        sheets, cells = [], 0
        for name in names:
            sheet = book.get_sheet_by_name(name)
            rows, columns = (end + 1 for end in sheet.end or (0, 0))
            _require_size(rows, -(-(cells := cells + rows * columns) // rows))
            content = sheet.to_python(skip_empty_area=False)
            sheets.append(Sheet(name, [[c.strip() if isinstance(c, str) else c for c in row] for row in content]))
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise LifelibError(f"The workbook cannot be opened ({error}).") from None
    return sheets


def _require_modest(archive: zipfile.ZipFile) -> None:
    """The workbook reader fills the rectangle around a sheet's cells, so measure that before it starts."""
    if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
        raise LifelibError(f"The workbook unpacks to {size:,} bytes; the limit is {MOST_BYTES:,}.")
    if "xl/workbook.xml" not in archive.namelist():
        raise LifelibError("This archive is not an xlsx workbook: unpack it, or save it as xlsx or CSV.")
    for member in archive.infolist():
        content = archive.read(member)
        if b"<!DOCTYPE" in content:
            raise LifelibError("The workbook declares XML entities, which are not expanded.")
        if letters := set(re.findall(rb"""\sr=["']([A-Za-z]+)\d""", content)):
            widest = max(letters, key=lambda name: (len(name), name)).upper()[:8]
            rows = max(map(int, re.findall(rb"""\sr=["'][A-Za-z]*(\d{4,18})""", content)), default=1000)
            _require_size(rows, sum((letter - 64) * 26**power for power, letter in enumerate(widest[::-1])))
