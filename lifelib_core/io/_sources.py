"""What a reader is given: a path, a bundled name, an SOA number or a DataFrame."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from lifelib_core._errors import LifelibError, LifelibWarning, listed
from lifelib_core.io.cells._frames import frame_sheet, with_index
from lifelib_core.io.cells._sheet import MOST_BYTES, Sheet
from lifelib_core.io.cells._text import decode, text_sheet
from lifelib_core.io.cells._workbook import is_workbook, workbook_sheets

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_BUNDLED = Path(__file__).parents[1] / "data"


def locate(source: str | os.PathLike[str]) -> Path:
    """The file behind a path, a bundled name or "soa:ID"."""
    if not isinstance(source, str | os.PathLike):
        raise LifelibError(f"The source must be a path, a name or a pandas DataFrame, not a {type(source).__name__}.")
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


class Opened:
    """A source, read no further than it is asked for."""

    def __init__(self, source: Source, sheet: str | None, separator: str | None, encoding: str | None) -> None:
        self.sheet, self.separator, self.encoding = sheet, separator, encoding
        if isinstance(source, pd.DataFrame | pd.Series):
            self.name, self.path, self._frame = "DataFrame", Path(), with_index(pd.DataFrame(source))
        else:
            self.path, self.name = locate(source), os.fspath(source)

    @cached_property
    def kind(self) -> str:
        """frame (Parquet too), workbook or text."""
        if "_frame" in vars(self):
            kind = "frame"
        else:
            with self.path.open("rb") as file:
                start = file.read(8)
            kind = "workbook" if is_workbook(start) else "frame" if re.match(rb"PAR1[\x00-\x15]", start) else "text"
        if self.sheet is not None and kind != "workbook":
            raise LifelibError("A sheet was named, but this is not a workbook.")
        return kind

    @cached_property
    def frame(self) -> pd.DataFrame:
        if "_frame" in vars(self):
            return self._frame
        if find_spec("pyarrow") is None:
            raise LifelibError("Parquet files need the extra 'parquet': pip install pyarrow.")
        import pyarrow.parquet

        try:
            return with_index(pyarrow.parquet.read_table(self.path).to_pandas(date_as_object=False))
        except (ValueError, NotImplementedError) as error:
            raise LifelibError(f"The Parquet file cannot be read: {str(error).rstrip('.')}.") from None

    def _whole(self) -> bytes:
        if (size := self.path.stat().st_size) > MOST_BYTES:
            raise LifelibError(
                f"The file has {size:,} bytes; the limit is {MOST_BYTES:,}, except for records in CSV or Parquet."
            )
        return self.path.read_bytes()

    @cached_property
    def text(self) -> str:
        return decode(self._whole(), self.encoding)

    @cached_property
    def sheets(self) -> list[Sheet]:
        if self.kind == "workbook":
            return workbook_sheets(self._whole(), self.sheet)
        return [frame_sheet(self.frame) if self.kind == "frame" else text_sheet(self.text, self.separator)]


@contextmanager
def opened(
    source: Source, sheet: str | None = None, separator: str | None = None, encoding: str | None = None
) -> Iterator[Opened]:
    """Any error raised while the source is in use is prefixed with its name, and kept as the `__context__`."""
    file = Opened(source, sheet, separator, encoding)
    try:
        yield file
    except OSError as error:
        raise LifelibError(f"{file.name}: {error.strerror or error}.") from None
    except MemoryError:
        raise LifelibError(
            f"{file.name}: There is not enough memory to read it. Split it, or free some memory."
        ) from None
    except LifelibError as error:
        raise LifelibError(f"{file.name}: {error}") from None


def finished(source: dict[str, str], notes: list[str]) -> dict[str, str]:
    """A result's `source`: what was read, with the notes."""
    return {key: value for key, value in (source | {"notes": "; ".join(dict.fromkeys(notes))}).items() if value}


def warn_of(name: str, doubts: list[str], depth: int = 1) -> None:
    """`depth` counts the calls from the user's own line, which the warning points to."""
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}.", LifelibWarning, stacklevel=depth + 2)
