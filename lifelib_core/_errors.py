"""The errors and warnings a user can cause."""

from collections.abc import Iterable


class LifelibError(ValueError):
    """Bad input. The message names the cause and the place.

    >>> try:
    ...     ll.LifeTable.from_q([0.1, 1.5])
    ... except ll.LifelibError as error:
    ...     print(error)
    q must lie between 0 and 1, but is 1.5 at age 1.
    """


class LifelibWarning(UserWarning):
    """A result rests on a guess or an assumption that its user should check.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ll.LifelibWarning)  # refuse doubtful files
    ...     table = ll.read_table("elt15_male")
    """


def shown(value: object) -> str:
    """A value as a message writes it: 60 rather than 60.0, and text in quotes."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return repr(value[:80]) if isinstance(value, str) else str(value)


def printable(text: str) -> str:
    """With a space for each control character."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def listed(values: Iterable[object], most: int = 30) -> str:
    """Values in a row, with the middle of a long row left out."""
    words = [shown(value) for value in values]
    if len(words) > most:
        return f"{', '.join(words[: most - 3])}, …, {', '.join(words[-3:])} ({len(words)} in all)"
    return ", ".join(words)


def require_one_of(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a value that is not among the choices, and list them."""
    choices = list(choices)
    if value not in choices:
        raise LifelibError(f"{name} must be one of {listed(choices)}, not {shown(value)}.")
