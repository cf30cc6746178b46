"""Excel workbooks into rows, with what the fast reader drops put back: errors, empty formulas and percentages."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree

from lifelib_core._errors import LifelibError
from lifelib_core.io._choices import choose
from lifelib_core.io.cells._sheet import MOST_BYTES, Broken, Percent, Row, Sheet, require_size

_CELL = re.compile(rb"""<(?:\w+:)?c\s([^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>""", re.DOTALL)  # those that hold something
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Za-z]+)(\d{1,18})["'][^>]*(?<!/)>""")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_VALUE, _FORMULA = re.compile(rb"<(?:\w+:)?v>([^<]+)"), re.compile(rb"<(?:\w+:)?f[\s>/]")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            _require_modest(archive)
        members, percent_styles = (_members(archive), _percent_styles(archive)) if archive else ({}, set())
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names if wanted is None else [choose("sheet", wanted, book.sheet_names)]
        sheets, cells = [], 0
        for name in names:
            sheet = book.get_sheet_by_name(name)
            height, width = (end + 1 for end in sheet.end or (0, 0))
            require_size(height, -(-(cells := cells + height * width) // height))
            content = sheet.to_python(skip_empty_area=False)
            rows: list[Row] = [[c.strip() if isinstance(c, str) else c for c in row] for row in content]
            if archive and name in members:
                _restore(rows, archive.read(members[name]), percent_styles)
            sheets.append(Sheet(name, rows))
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        KeyError,
        RuntimeError,
        EOFError,
    ) as error:
        raise LifelibError(f"The workbook cannot be opened ({error}).") from None
    return sheets


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[:8][::-1]))


def _require_modest(archive: zipfile.ZipFile) -> None:
    """The workbook reader fills the rectangle around a sheet's values, so measure that before it starts."""
    if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
        raise LifelibError(f"The workbook unpacks to {size:,} bytes; the limit is {MOST_BYTES:,}.")
    if "xl/workbook.xml" not in archive.namelist():
        raise LifelibError("This archive is not an xlsx workbook: unpack it, or save it as xlsx or CSV.")
    for member in archive.infolist():
        content = archive.read(member)
        if b"<!DOCTYPE" in content:
            raise LifelibError("The workbook declares XML entities, which are not expanded.")
        if member.filename.startswith("xl/worksheets") and (addresses := _ADDRESS.findall(content)):
            letters, numbers = map(set, zip(*addresses, strict=True))
            require_size(max(map(int, numbers)), max(map(_column_number, letters)))


def _elements(archive: zipfile.ZipFile, member: str, path: str) -> Iterator[ElementTree.Element]:
    if member in archive.namelist():
        yield from ElementTree.fromstring(archive.read(member)).iterfind(path)


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet lies in the archive."""
    targets = {one.get("Id"): one.get("Target", "") for one in _elements(archive, "xl/_rels/workbook.xml.rels", "*")}
    return {
        sheet.get("name", ""): "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/*")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    codes = {
        one.get("numFmtId"): one.get("formatCode", "") for one in _elements(archive, "xl/styles.xml", "{*}numFmts/*")
    }
    # 9 and 10 are built in. A % in quotes or after a backslash is only text.
    formats = {"9", "10"} | {key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|\\.', "", code)}
    styles = enumerate(_elements(archive, "xl/styles.xml", "{*}cellXfs/*"))
    return {str(index).encode() for index, style in styles if style.get("numFmtId") in formats}


def _restore(rows: list[Row], content: bytes, percent_styles: set[bytes]) -> None:
    if not (percent_styles or _FORMULA.search(content) or re.search(rb"""\st=["']e["']""", content)):
        return
    for match in _CELL.finditer(content):
        attributes, value = dict(_ATTRIBUTE.findall(match[1])), _VALUE.search(match[2])
        if not (address := re.fullmatch(rb"([A-Za-z]+)(\d+)", attributes.get(b"r", b""))):
            continue
        row, column, kind = int(address[2]) - 1, _column_number(address[1]) - 1, attributes.get(b"t")
        if kind == b"e" or (not value and kind not in (b"str", b"inlineStr") and _FORMULA.search(match[2])):
            broken = Broken(value[1].decode(errors="replace") if value else "=")
            cause = (
                f"holds the error {broken}"
                if value
                else (
                    "has a formula saved without its value. Open the workbook in a spreadsheet program and save it "
                    "again"
                )
            )
            broken.complaint = f"cell {address[0].decode()} {cause}"
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = broken
        elif value and attributes.get(b"s") in percent_styles and isinstance(rows[row][column], float):
            rows[row][column] = Percent(rows[row][column])
