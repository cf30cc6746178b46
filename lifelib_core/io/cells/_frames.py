"""A pandas DataFrame as rows of cells."""

import decimal
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from lifelib_core.io.cells._sheet import Row, Sheet, require_size


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """A named index, such as age, becomes the first column. Any other only numbers the rows."""
    named = [level for level, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def cells_of(values: Iterable[Any]) -> Row:
    def plain(value: Any) -> Any:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if isinstance(value, decimal.Decimal):  # as databases give them
            return float(value)
        if isinstance(value, np.generic):
            return pd.Timestamp(value) if isinstance(value, np.datetime64) else value.item()
        return value if isinstance(value, int | float) or hasattr(value, "day") else str(value).strip()

    return [plain(value) for value in values]


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    require_size(*frame.shape)
    headings = [cells_of(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])):  # these only number the columns
        headings = []
    rows = [cells_of(row) for row in frame.itertuples(index=False, name=None)]
    return Sheet("", headings + rows, origins=[*[-1] * len(headings), *range(len(rows))], noun="row")
