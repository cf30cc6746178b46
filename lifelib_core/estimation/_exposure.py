"""Deaths and exposure by age, without a row for each year of each life."""

import numpy as np
import pandas as pd

from lifelib_core.models._arrays import BLOCK, Floats, Indices, Mask


def years_of_age(entry: Floats, exit: Floats) -> tuple[Indices, Indices]:
    """The first and last year of age of each observed life, with year x as (x, x+1]."""
    return entry.astype(np.intp), np.ceil(exit).astype(np.intp) - 1


def whole_years(first: Indices, last: Indices, size: int) -> Indices:
    """By age, the lives that pass through it between their first year and their last."""
    starts = np.bincount(first + 1, minlength=size + 1)
    return (starts - np.bincount(np.maximum(last, first + 1), minlength=size + 1)).cumsum()[:size]


def by_age(entry_age: Floats, exit_age: Floats, died: Mask) -> pd.DataFrame:
    size = int(np.ceil(exit_age.max()))
    deaths, central, unlived = np.zeros(size, np.intp), np.zeros(size), np.zeros(size)
    for begin in range(0, died.size, BLOCK):
        rows = slice(begin, begin + BLOCK)
        entry, exit, dead = entry_age[rows], exit_age[rows], died[rows]
        if not (seen := exit > entry).all():
            entry, exit, dead = entry[seen], exit[seen], dead[seen]
        first, last = years_of_age(entry, exit)
        central += np.bincount(first, np.minimum(exit, first + 1) - entry, size)
        central += np.bincount(last, (exit - last) * (last > first), size)
        central += whole_years(first, last, size)
        death_year = last[dead]
        deaths += np.bincount(death_year, minlength=size)
        unlived += np.bincount(death_year, death_year + 1 - exit[dead], size)
    youngest, oldest = np.flatnonzero(central)[[0, -1]]
    columns = {"deaths": deaths, "central": central, "initial": central + unlived}
    rows = slice(youngest, oldest + 1)
    index = pd.RangeIndex(youngest, oldest + 1, name="age")
    return pd.DataFrame({name: column[rows] for name, column in columns.items()}, index)
