"""Settling, or asking about, what a file leaves open."""

from collections.abc import Iterable

from lifelib_core._errors import LifelibError, listed, shown


def plain(value: object) -> str:
    """A cell or an argument as text to compare: 2019, 2019.0 and " 2019" are the same."""
    return (shown(value) if isinstance(value, float) else str(value)).strip().casefold()


def choose(argument: str, wanted: object, found: Iterable[str]) -> str:
    """The wanted one of the labels found, or the only one. An empty label stands for "not stated"."""
    labels = list(dict.fromkeys(found))
    if wanted is None:
        if len(labels) > 1:
            raise LifelibError(f"There is more than one {argument}: choose {argument}= from {listed(labels)}.")
        return labels[0]
    for matches in (
        [one for one in labels if one == wanted],
        [one for one in labels if plain(one) == plain(wanted)],
    ):
        if matches:
            return matches[0]
    if not any(labels):
        raise LifelibError(f"{argument}={shown(wanted)} was asked for, but the file states no {argument}.")
    raise LifelibError(f"There is no {argument} {shown(wanted)}: choose from {listed(labels)}.")
