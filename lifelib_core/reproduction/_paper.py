"""The one object through which a notebook claims, shows and saves."""

from __future__ import annotations

import base64
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from lifelib_core._errors import LifelibError
from lifelib_core.estimation._records import Records
from lifelib_core.io._fertility import read_fertility
from lifelib_core.io._records import read_records
from lifelib_core.io._tables import read_table
from lifelib_core.models._fertility import Fertility
from lifelib_core.models._life_table import LifeTable
from lifelib_core.reproduction import _figures, _inputs
from lifelib_core.reproduction._claims import STATUSES, Claims
from lifelib_core.reproduction._text import markdown_table, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUTPUT_VARIABLE = "LIFELIB_CORE_OUTPUT"
RESERVED_KEYS = ("format_version", "notebook", "claims", "parameters", "inputs", "versions")


def require(condition: object, message: str) -> None:
    """Stop the notebook with one plain sentence unless its parameters meet a condition.

    >>> from lifelib_core.reproduction import require
    >>> require(0 < 1.5 < 1, "rho must lie between 0 and 1.")
    Traceback (most recent call last):
    lifelib_core._errors.LifelibError: rho must lie between 0 and 1.
    """
    if not condition:
        raise LifelibError(message)


def _display(data: dict[str, str]) -> None:
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.display import publish_display_data

    if InteractiveShell.initialized():
        publish_display_data(data)  # type: ignore[no-untyped-call]
    else:
        print(data.get("text/plain") or data["text/markdown"])


class Paper(Claims):
    """A notebook's claims, tables, figures and results. Under `lifelib-core run` they are also saved.

    >>> from lifelib_core.reproduction import Paper
    >>> paper = Paper()
    """

    def __init__(self) -> None:
        super().__init__()
        self._folder = Path(folder) if (folder := os.environ.get(OUTPUT_VARIABLE)) else None
        self._figure: Figure | None = None

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers. Users' text must come through `quoted`.

        >>> paper.say(f"Half is {1 / 2}.")
        Half is 0.5.
        """
        _display({"text/markdown": markdown})

    def table(self, name: str, frame: pd.DataFrame, formats: str | Mapping[str, str] = ".6g") -> None:
        """Show every row of a table, rounded by a format or one for each column, and save it unrounded.

        >>> paper.table("rates", ll.DeMoivre(3).to_frame([0])[["q"]], ".2f")
        | age | q |
        | --: | --: |
        | 0 | 0.33 |
        """
        self.say(markdown_table(frame, formats))
        if self._folder:
            write_csv(frame, self._folder / "tables" / f"{name}.csv")

    def axes(self, columns: int = 1, rows: int = 1, *, height: float = 3.5, **sharing: Any) -> Any:
        """Start a figure in the collection's style, and return its axes as `subplots` does.

        >>> left, right = paper.axes(2, sharey=True)
        """
        self._figure, axes = _figures.new_figure(columns, rows, height, **sharing)
        return axes

    def show(self, name: str, caption: str) -> None:
        """Show and save the figure begun by `axes`, with its rounded data as text for nbval to compare.

        >>> _ = paper.axes().plot([0, 1], [2, 3])
        >>> paper.show("line", "A line.")  # doctest: +ELLIPSIS
        A line.
        ...y 2 in [2, 3]...
        """
        if self._figure is None:
            raise LifelibError("There is no figure to show: call axes() first.")
        summary, picture = _figures.data_summary(self._figure), _figures.png(self._figure)
        _display({"image/png": base64.b64encode(picture).decode(), "text/plain": f"{caption}\n{summary}"})
        self.say(f"*{caption}*")
        if self._folder:
            (self._folder / "figures").mkdir(exist_ok=True)
            (self._folder / "figures" / f"{name}.png").write_bytes(picture)

    def read_table(
        self, source: str, options: Mapping[str, Any], tail: Literal["constant", "certain"] = "constant"
    ) -> LifeTable:
        """Any table as a closed `LifeTable` (the ultimate part of a select one), saying what was done.

        >>> table = paper.read_table("elt15_male", {})  # doctest: +ELLIPSIS
        Read `English Life Table No. 15 ... the last force goes on from age 110.
        """
        table, account = _inputs.usable_table(_inputs.read(read_table, source, options), tail)
        self.say(account)
        return table

    def read_records(self, source: str, options: Mapping[str, Any]) -> Records:
        """`read_records`, saying what was read.

        >>> records = paper.read_records("channing", {})  # doctest: +ELLIPSIS
        Read `channing`: entry `entry_months`, ...
        """
        records = _inputs.read(read_records, source, options)
        self.say(_inputs.described(records.source))
        return records

    def read_fertility(self, source: str, options: Mapping[str, Any]) -> Fertility:
        """`read_fertility`, saying what was read.

        >>> _ = (path := folder / "births.csv").write_text("age,daughters\\n20-39,0.05\\n")
        >>> fertility = paper.read_fertility(str(path), {})  # doctest: +ELLIPSIS
        Read ... column `daughters`, ...
        """
        fertility = _inputs.read(read_fertility, source, options)
        self.say(_inputs.described(fertility.source))
        return fertility

    def errata(self) -> None:
        """Show the errata, each with one printed value and its correction.

        >>> paper.erratum("area", "(2)", "The 2 is missing.", printed=3.14, corrected=6.28, truth=6.28)
        >>> paper.errata()  # doctest: +ELLIPSIS
        | where | what is wrong | as printed | corrected |
        ...
        | (2) | The 2 is missing. | 3.14 | 6.28 |
        """
        claims = self.claims
        errata = claims.loc[claims.status == "erratum", ["source", "note", "printed", "computed"]]
        self.say(markdown_table(errata.set_axis(["where", "what is wrong", "as printed", "corrected"], axis=1)))

    def finish(self, **results: object) -> None:
        """Show all claims, save them with the headline `results`, and raise an error if any has failed.

        >>> paper.identity("sum", "(1)", 1 + 1, 2)
        >>> paper.finish(answer=2)  # doctest: +ELLIPSIS
        **Claims: 1 reproduced, 0 erratum, 0 not applicable, 0 failed.**
        ...
        """
        if taken := set(results) & set(RESERVED_KEYS):
            raise ValueError(f"A result cannot be named {taken.pop()!r}.")
        claims = self.claims
        counts = {status: int((claims.status == status).sum()) for status in STATUSES}
        summary = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.items())
        self.say(f"**Claims: {summary}.**\n\n{markdown_table(claims.drop(columns='id'))}")
        values = {name: value.item() if isinstance(value, np.generic) else value for name, value in results.items()}
        self.say(
            markdown_table(
                pd.DataFrame(
                    {"result": [f"`{name}`" for name in values], "value": pd.Series([*values.values()], dtype=object)}
                ),
                ".5g",
            )
        )
        if self._folder:
            write_csv(claims, self._folder / "claims.csv")
            (self._folder / "results.json").write_text(json.dumps(values | {"claims": counts}, allow_nan=False))
        failed = claims.id[claims.status == "failed"]
        require(failed.empty, f"These claims failed: {', '.join(failed)}.")
