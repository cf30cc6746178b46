"""What the readers find in a file. They are simply tried, taking the first of each choice that selects a table."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

from lifelib_core._errors import LifelibError, LifelibWarning, listed, printable
from lifelib_core.io._choices import NothingFound, Several
from lifelib_core.io._sources import opened
from lifelib_core.io.by_age._read_experience import read_experience
from lifelib_core.io.by_age._read_fertility import read_fertility
from lifelib_core.io.by_age._read_table import read_table
from lifelib_core.io.cells._sheet import MOST_BYTES, filled
from lifelib_core.io.records._listing import Listing
from lifelib_core.io.records._read_records import read_records

_READERS: dict[str, Callable[..., Any]] = {
    "Records": read_records,
    "Mortality table": read_table,
    "Deaths and exposure": read_experience,
    "Fertility": read_fertility,
}
_ADVICE = """Nothing was recognised. State what is there, naming each column by its heading or its number:
  a table      ll.read_table(FILE, age_column=…, column=…, quantity="q"), with per=1000 for rates per thousand
  counts       ll.read_experience(FILE, age_column=…, deaths=…, exposure=…), or exposure_source= for a second file
  fertility    ll.read_fertility(FILE, age_column=…, column=…, daughter_share=0.488)
  records      ll.read_records(FILE, entry=…, exit=…, died=…), or duration= for the time observed
Add rows=[first, last] to leave out other rows, layout="across" if the ages run along a row, or ages=[…] if their
labels cannot be read."""


def inspection(source: str) -> Iterator[str]:
    """The lines that `lifelib-core inspect` prints."""
    with opened(source) as file:
        samples = Listing(file).samples  # a file that cannot be read at all is refused here
        small = file.path.stat().st_size < MOST_BYTES / 10
    found = False
    for title, reader in _READERS.items():
        if lines := _tried(reader, source):
            yield from [f"{title}:", *(f"  {printable(line)}" for line in lines)]
            found = True
            if reader is read_records and (not small or lines[-1].startswith("gives")):
                return
    if not found:
        for sheet in samples[:3]:
            rows = [(index, row) for index, row in enumerate(sheet.rows[:100]) if filled(row)][:8]
            yield from (printable(f"{sheet.place(index)}: {listed(row, 12)}") for index, row in rows)
        yield from ["", _ADVICE]


def _tried(reader: Callable[..., Any], source: str) -> list[str]:
    options: dict[str, Any] = {}
    lines = []
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", LifelibWarning)  # they are among the notes
                result = reader(source, **options)
            notes = [f"note: {note}" for note in result.source.get("notes", "").split("; ") if note]
            outcome = [*notes, f"gives {result!r}"]
        except LifelibError as error:
            if isinstance(cause := error.__context__, NothingFound):
                return []
            if isinstance(cause, Several):
                line, choice = _first_choice(cause, options)
                lines.append(line)
                if options | choice != options:
                    options |= choice
                    continue
            outcome = [f"asks: {str(error).removeprefix(f'{source}: ')}"]
        arguments = "".join(f", {name}={value!r}" for name, value in options.items())
        return [*lines, f"ll.{reader.__name__}({source!r}{arguments})", *outcome]


def _first_choice(question: Several, options: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """A line that lists the choices, and the option that takes the first."""
    ((name, values),) = question.choices.items()
    if name != "where":
        return f"{name} is one of {listed(values, 60)}", {name: values[0]}
    (key,) = values[0]
    line = f"where {key!r} is one of {listed((one[key] for one in values), 60)}"
    return line, {name: options.get(name, {}) | values[0]}
