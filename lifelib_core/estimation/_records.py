"""Individual records of a mortality study."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib_core._errors import LifelibError, require_one_of
from lifelib_core.estimation import _estimators, _exposure
from lifelib_core.estimation._calendar import EARLIEST, LATEST, MISSING, Calendar, day_numbers
from lifelib_core.estimation._equations import YEAR_SHAPES
from lifelib_core.estimation._experience import Experience
from lifelib_core.estimation._segments import Segments, cut_into_years
from lifelib_core.estimation._validity import death_flags, require_columns, screen
from lifelib_core.models._arrays import BLOCK, Floats, Immutable, Mask, floats, require_aligned

_OLDEST = 100_000  # results have a row for each year of age


class Records(Immutable):
    """Lives observed from an entry age to an exit age, at which they `died` or left alive.

    Year of age x is the interval (x, x+1]. Invalid rows are an error unless `drop_invalid` is set.
    `planned_exit_age` is the age at which observation would have ended without death, where it is known.
    `amount` is each life's sum insured or pension, for comparisons by amounts.

    >>> ll.Records([60, 60.5], [62, 61.25], [False, True])
    Records(2 lives, 1 deaths, 2.75 years)
    """

    entry_age: Floats
    """The exact ages at which observation starts."""
    exit_age: Floats
    """The exact ages at which it ends."""
    died: Mask
    """Whether each exit is a death."""
    planned_exit_age: Floats | None
    """The ages at which observation was due to end, if given."""
    amount: Floats | None
    """Each life's amount, if given."""

    def __init__(
        self,
        entry_age: ArrayLike,
        exit_age: ArrayLike,
        died: ArrayLike,
        *,
        planned_exit_age: ArrayLike | None = None,
        drop_invalid: bool = False,
        amount: ArrayLike | None = None,
    ) -> None:
        require_aligned(
            entry_age=entry_age, exit_age=exit_age, died=died, planned_exit_age=planned_exit_age, amount=amount
        )
        entry, exit = floats("entry_age", entry_age), floats("exit_age", exit_age)
        dead, faults = death_flags(died)
        planned = exit if planned_exit_age is None else floats("planned_exit_age", planned_exit_age)
        require_columns(entry_age=entry, exit_age=exit, died=dead, planned_exit_age=planned)
        faults |= {
            "an age is missing or impossible": np.isnan(entry) | np.isnan(exit) | np.isnan(planned),
            "it enters at a negative age": entry < 0,
            "it exits before it enters": exit < entry,
            f"it exits at an age above {_OLDEST:,}": exit > _OLDEST,
            "it dies at the moment it enters, so it was never at risk": dead & (exit == entry),
            "it exits after its planned exit": exit > planned,
        }
        amounts = _amounts(amount, dead, faults)
        dropped, kept = screen(faults, drop_invalid)
        plans = None if planned_exit_age is None else planned[kept].copy()
        self._keep(
            entry[kept].copy(),
            exit[kept].copy(),
            dead[kept].copy(),
            dropped,
            planned=plans,
            amount=None if amounts is None else amounts[kept].copy(),
        )

    def _keep(
        self,
        entry: Floats,
        exit: Floats,
        died: Mask,
        dropped: Mapping[int, str],
        *,
        planned: Floats | None = None,
        amount: Floats | None = None,
        days: int | None = None,
        source: Mapping[str, str] | None = None,
    ) -> Records:
        if not (exit > entry).any():
            raise LifelibError(f"None of the {entry.size + len(dropped)} records has any valid time observed.")
        self.entry_age, self.exit_age, self.died, self.planned_exit_age = entry, exit, died, planned
        self.amount, self._dropped, self._days, self._source = amount, dropped, days, source or {}
        return self

    @classmethod
    def from_dates(
        cls,
        birth: Any,
        entry: Any,
        exit: Any,
        died: ArrayLike,
        *,
        study_start: Any = None,
        study_end: Any = None,
        drop_invalid: bool = False,
        amount: ArrayLike | None = None,
        _age_at_birth: Floats | None = None,  # for an age at entry, with the entry date given as the birth
    ) -> Records:
        """Records from dates (ISO text, `datetime` or `datetime64`), cut to the study's first and last day.

        A life is observed from the start of its entry day to the end of its exit day. Ages follow true
        birthdays, and 29 February falls on the 28th in common years. Given `study_end`, a survivor may
        have no exit date.

        >>> ll.Records.from_dates(["2003-03-01"], ["2003-03-01"], ["2004-02-29"], [False]).exit_age.tolist()
        [1.0]
        """
        require_aligned(birth=birth, entry=entry, exit=exit, died=died, amount=amount)
        born, enters, leaves = (
            day_numbers("birth", birth),
            day_numbers("entry", entry),
            day_numbers("exit", exit),
        )
        dead, faults = death_flags(died)
        require_columns(birth=born, entry=enters, exit=leaves, died=dead)
        first, last = (
            _study_day("study_start", study_start, EARLIEST),
            _study_day("study_end", study_end, LATEST),
        )
        if first > last:
            raise LifelibError(f"The study ends on {study_end}, before it starts on {study_start}.")
        if study_end is not None and (in_force := (leaves == MISSING) & ~dead).any():
            leaves = np.where(in_force, np.maximum(last, enters), leaves)
        faults |= {
            "the birth or entry date is missing": (born == MISSING) | (enters == MISSING),
            "the exit date is missing (a survivor may lack one if study_end is given)": leaves == MISSING,
            "a date cannot be read": (born < EARLIEST) | (born > LATEST) | (enters > LATEST) | (leaves > LATEST),
            "it enters before it is born": enters < born,
            "it exits before it enters": leaves < enters,
            "it is observed beyond age 150": (leaves > born + 54_788) & (born < last - 54_788),
        }
        if _age_at_birth is not None:
            faults["its age at entry is missing or impossible"] = ~((_age_at_birth >= 0) & (_age_at_birth <= 130))
        amounts = _amounts(amount, dead, faults)
        dropped, kept = screen(faults, drop_invalid)
        faults.clear()  # together these masks are half the size of the result
        born, enters, leaves, dead = born[kept], enters[kept], leaves[kept], dead[kept]
        latest = max(min(leaves.max(initial=0), last), enters.max(initial=0)) + 1
        calendar = Calendar(int(born.min(initial=0)), int(latest))
        entry_age, exit_age, days = np.empty(born.size), np.empty(born.size), 0
        for begin in range(0, born.size, BLOCK):
            rows = slice(begin, begin + BLOCK)
            stop = np.maximum(np.minimum(leaves[rows], last) + 1, enters[rows])
            start = np.minimum(np.maximum(enters[rows], first), stop)
            entry_age[rows], exit_age[rows] = calendar.age(born[rows], start), calendar.age(born[rows], stop)
            days += int((stop - start).sum())
        if _age_at_birth is not None:
            entry_age, exit_age = entry_age + _age_at_birth[kept], exit_age + _age_at_birth[kept]
        dead = dead & (leaves >= first) & (leaves <= last)
        return cls.__new__(cls)._keep(
            entry_age, exit_age, dead, dropped, amount=None if amounts is None else amounts[kept].copy(), days=days
        )

    @property
    def dropped(self) -> dict[int, str]:
        """The rows left out by `drop_invalid`, counted from 1, each with its reason."""
        return dict(self._dropped)

    @property
    def days_observed(self) -> int | None:
        """The total of days observed, for records made from dates."""
        return self._days

    @property
    def source(self) -> dict[str, str]:
        """Where `read_records` found the records and what it read."""
        return dict(self._source)

    def exposure(self) -> pd.DataFrame:
        """By age: `deaths`, the `central` years lived, and `initial`, which adds the rest of each death's year.

        >>> ll.Records([60, 60.5], [62, 61.25], [False, True]).exposure().loc[61].to_dict()
        {'deaths': 1.0, 'central': 1.25, 'initial': 2.0}
        """
        return _exposure.by_age(self.entry_age, self.exit_age, self.died)

    def experience(self) -> Experience:
        """The deaths and central exposure by year of age, and by amounts too if the records have them.

        >>> ll.Records([60, 60.5], [62, 61.25], [False, True]).experience()
        Experience(ages 60 to 62, 1 deaths, 2.75 years)
        """
        counts, amounts = self.exposure(), None
        if self.amount is not None:
            weighted = (
                _exposure.totals(self.entry_age, self.exit_age, self.died, weight)
                for weight in (self.amount, self.amount**2)
            )
            (deaths, years, _), (_, squares, _) = weighted
            amounts = np.maximum([deaths, years, squares], 0)[:, counts.index]
        return Experience(counts.index, counts.deaths, counts.central, _amounts=amounts, _source=self._source)

    def estimate(
        self,
        method: Literal["mle", "moment", "classical", "product_limit"] = "mle",
        assumption: Literal["udd", "balducci", "constant"] = "constant",
        *,
        level: float = 0.95,
        use_planned_exit: bool = False,
    ) -> pd.DataFrame:
        """By age: `q`, its `se`, an interval `lower` to `upper`, and a `flag` where the result needs care.

        The methods are those of Hoem's letter: "classical" is its (1), "moment" its (5) and (8), "mle" its
        (10) and (11). "product_limit" needs no assumption. "moment" takes every death to have been due to
        stay to the end of its year, which biases it, unless `use_planned_exit` is set.

        >>> round(float(ll.Records([0, 0, 0], [1, 1, 0.5], [0, 0, 1]).estimate().q[0]), 6)  # 1 − exp(−1/2.5)
        0.32968
        """
        require_one_of("method", method, ["mle", "moment", "classical", "product_limit"])
        require_one_of("assumption", assumption, YEAR_SHAPES)
        segments = self._segments
        if use_planned_exit:
            if method != "moment" or self.planned_exit_age is None:
                raise LifelibError("use_planned_exit needs the method 'moment' and records with planned_exit_age.")
            segments = cut_into_years(self.entry_age, self.exit_age, self.died, self.planned_exit_age)
        return _estimators.estimate(segments, method, assumption, level)

    def __len__(self) -> int:
        return self.died.size

    def __repr__(self) -> str:
        years = (self.exit_age - self.entry_age).sum()
        dropped = f", {len(self._dropped)} dropped" if self._dropped else ""
        return f"Records({len(self)} lives, {self.died.sum()} deaths, {years:.2f} years{dropped})"

    @cached_property
    def _segments(self) -> Segments:
        return cut_into_years(self.entry_age, self.exit_age, self.died, None)

    def _with_source(self, source: Mapping[str, str]) -> Records:
        ages = self.entry_age, self.exit_age, self.died
        return Records.__new__(Records)._keep(*ages, self._dropped, amount=self.amount, days=self._days, source=source)


def _amounts(amount: ArrayLike | None, died: Mask, faults: dict[str, Mask]) -> Floats | None:
    if amount is None:
        return None
    amounts = floats("amount", amount)
    require_columns(died=died, amount=amounts)
    faults["its amount is missing or negative"] = ~((amounts >= 0) & (amounts < np.inf))
    return amounts


def _study_day(name: str, date: Any, default: int) -> int:
    day = np.array(default) if date is None else day_numbers(name, date)
    if day.ndim or day == MISSING:
        raise LifelibError(f"{name} must be one date, not {date!r}.")
    return int(day)
