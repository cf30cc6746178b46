"""The Society of Actuaries' tables: XTbML, and its CSV and Excel exports."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from xml.etree import ElementTree

from lifelib_core._errors import LifelibError, shown
from lifelib_core.io import _headings
from lifelib_core.io._choices import NothingFound, Several, choose, plain
from lifelib_core.io.by_age._reading import Entry, Reading
from lifelib_core.io.cells._sheet import Sheet, cell_at
from lifelib_core.io.cells._values import Age, decimal_mark, number_of

_label = lru_cache(maxsize=1024)(float)  # every row repeats the same few durations
Grid = dict[float, dict[float, float]]  # by age, then by duration or year


@dataclass
class Part:
    description: str = ""
    axes: str = ""
    scaling: str = "0"
    rows: Grid = field(default_factory=dict)

    @cached_property
    def columns(self) -> list[float]:
        return sorted(set().union(*self.rows.values()))

    def add(self, age: float, row: dict[float, float]) -> None:
        if age in self.rows:
            raise LifelibError(f"Age {shown(age)} is repeated in {self.description!r}.")
        if row:
            self.rows[age] = row


@dataclass
class Document:
    name: str
    identity: str
    content: str
    parts: list[Part]


def from_xml(text: str) -> Document:
    # Entities can be declared only in a document type, so refusing that leaves nothing to expand, and lets
    # the standard parser be used, which is several times faster than defusedxml's.
    if "<!DOCTYPE" in text:
        raise LifelibError("The file is a web page or declares XML entities, which are not expanded.")
    try:
        root = ElementTree.fromstring(text.lstrip())
        if root.tag != "XTbML":
            raise LifelibError(f"The file is XML, but its root is {root.tag!r}, not XTbML.")
        parts = [_xml_part(table) for table in root.iterfind("Table")]
    except (ElementTree.ParseError, ValueError) as error:
        raise LifelibError(f"The XTbML cannot be read: {str(error).rstrip('.')}.") from None
    name, identity, content = (
        root.findtext(f"ContentClassification/{tag}", "").strip()
        for tag in ("TableName", "TableIdentity", "ContentType")
    )
    return Document(name, identity, content, parts)


def _figures(cells: list[ElementTree.Element]) -> dict[float, float]:
    return {_label(y.get("t", "")): float(text) for y in cells if (text := y.text) and not text.isspace()}


def _xml_part(table: ElementTree.Element) -> Part:
    axes = " ".join(axis.get("id", "") for axis in table.iterfind("MetaData/AxisDef"))
    part = Part(table.findtext("MetaData/TableDescription", ""), axes, table.findtext("MetaData/ScalingFactor", "0"))
    for axis in table.iterfind("Values/Axis"):
        cells = list(axis.iter("Y"))
        if (age := axis.get("t")) is not None:
            part.add(float(age), _figures(cells))
        else:
            for cell in cells:
                for at, value in _figures([cell]).items():
                    part.add(at, {1: value})
    return part


def from_export(sheet: Sheet, decimal: str | None) -> Document | None:
    """The document behind an exported sheet, or None if the sheet is not one."""
    rows = [(index, row) for index, row in enumerate(sheet.rows[:20_000]) if any(cell != "" for cell in row)]
    if not any(plain(row[0]) == "row\\column" for _, row in rows[:60]):
        return None
    mark = decimal_mark((cell for _, row in rows for cell in row[1:]), decimal)
    facts: dict[str, str] = {}
    parts: list[Part] = []
    columns: list[float | None] = []
    for index, row in rows:
        key = plain(row[0]).rstrip(": ")
        if key == "row\\column":
            parts.append(
                Part(facts.get("table description", ""), facts.get("id", ""), facts.get("scaling factor", "0"))
            )
            columns = [number_of(cell, mark) for cell in row[1:]]
        elif parts and (age := number_of(row[0], mark)) is not None:
            values = [number_of(cell, mark) for cell in row[1:]]
            cells = [(c, v) for c, v in zip(columns + [None] * len(values), values, strict=False) if v == v]
            if math.isnan(age) or any(c is None or c != c or v is None for c, v in cells):
                raise LifelibError(f"On {sheet.place(index)} there is a cell that is not a rate under a heading.")
            parts[-1].add(age, dict(cells))  # type: ignore[arg-type]
        else:
            texts = [cell if isinstance(cell, str) else plain(cell) for cell in [cell_at(row, 1), *row[2:]]]
            facts[key.split("->")[-1]] = " ".join(texts).strip()
    return Document(facts.get("table name", ""), facts.get("table identity", ""), facts.get("content type", ""), parts)


def interpret(document: Document, source: str, year: object, sex: object, part: int | None) -> Reading:
    """The ultimate or only series, with the select rates if any."""
    parts = [found for found in document.parts if found.rows]
    _require_mortality(document, parts)
    stated = {"name": document.name or source, "file": source, "sex": _headings.sex_of(document.name)}
    if sex is not None:
        choose("sex", _headings.sex_code(sex), [stated["sex"]])
    years = [shown(column) for column in parts[0].columns if column > 1000]
    stated["year"] = choose("year", year, years or [_headings.year_of(document.name)])
    if years:
        chosen = float(stated["year"])
        parts = [Part(rows={age: {1: row[chosen]} for age, row in parts[0].rows.items() if chosen in row})]
    select: Grid = {}
    while parts and (len(parts[0].columns) > 1 or (len(parts) == 2 and _one_year_select(*parts))):
        select |= parts.pop(0).rows
    if not parts or any(len(found.columns) > 1 for found in parts):
        raise LifelibError("The file has select rates but no ultimate table for the years after them.")
    series = _one_series(parts, part)
    warnings: list[str] = []
    if select:
        select, series = _corrected(document.identity, select, series, warnings)
    values = list(series.values())
    quantity = "l" if len(values) > 1 and values[0] >= 1 and values[-1] < values[0] else "q"
    stated["column"] = "select and ultimate rates" if select else "values" if part is None else f"part {part}"
    found = [Entry(Age(age), value, f"the row for age {age:g}") for age, value in series.items()]
    reading = Reading(found, quantity, stated, spans_steps="abridged" in document.name.lower())
    reading.select, reading.doubts = select, [f"{doubt}. Check it against the printed table" for doubt in warnings]
    return reading


def _require_mortality(document: Document, parts: list[Part]) -> None:
    if document.content and not re.search(r"mortality|cso|life", document.content, re.IGNORECASE):
        raise NothingFound(f"This is not a mortality table: its content is {document.content!r}.")
    if subject := _headings.other_subject(document.name):
        raise NothingFound(f"This is not a mortality table: its name speaks of {subject!r}.")
    if not parts:
        raise LifelibError("The file holds no figures.")
    if any(re.search(r"month|week|\bday", part.axes + " " + part.description, re.IGNORECASE) for part in parts):
        raise LifelibError("These rates are by month or by months since disablement, not yearly rates by age.")
    if any(plain(part.scaling) not in ("0", "") for part in parts):
        raise LifelibError("The file has a scaling factor other than 0, which is not supported.")


def _one_year_select(first: Part, second: Part) -> bool:
    return "select" in first.description.lower() and bool(
        re.search("ultimate|duration", second.description + second.axes, re.IGNORECASE)
    )


def _one_series(parts: list[Part], wanted: int | None) -> dict[float, float]:
    """Parts that follow one another in age are one table; parts that overlap are alternatives."""
    ages = [age for part in parts for age in sorted(part.rows)]
    if wanted is not None:
        parts = [parts[int(choose("part", wanted, map(str, range(1, len(parts) + 1)))) - 1]]
    elif ages != sorted(set(ages)):
        choices = "; ".join(f"{k} for {part.description.strip()!r}" for k, part in enumerate(parts, 1))
        raise Several(f"There is more than one table: choose part= {choices}.", {"part": range(1, len(parts) + 1)})
    return {age: next(iter(row.values())) for part in parts for age, row in sorted(part.rows.items())}


def _corrected(
    identity: str, select: Grid, ultimate: dict[float, float], warnings: list[str]
) -> tuple[Grid, dict[float, float]]:
    """Three known layouts are not what their labels say. Each is tested for, in case the file is mended."""
    first, period = min(select), len(select[min(select)])
    if identity in ("2360", "2361", "2362", "2363") and select.get(60, {}).get(2, 1) < ultimate.get(60, 0):
        second = {age - 1: row.get(2, math.nan) for age, row in select.items()}
        select = {age: {1: row.get(1, math.nan), 2: second.get(age, math.nan)} for age, row in select.items()}
        warnings.append("the select rows seem to be by attained age, and are read so: q[x]+1 is in row x + 1")
    elif identity in ("3601", "3602", "3603", "3604") and min(ultimate) == first:
        ultimate = {age + period: rate for age, rate in ultimate.items()}
        warnings.append(f"the ultimate rates seem to be by age at issue, and are read as {period} years older")
    elif identity in ("811", "812") and min(ultimate) == first + 1:
        warnings.append(
            "the ultimate rates are read as labelled, but may be labelled a year too old: up to age 75 "
            "q[x] is 60 % of the rate labelled x + 1"
        )
    return select, ultimate
