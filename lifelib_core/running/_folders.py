"""Output folders, which are replaced whole or not at all, and never leave litter for long."""

import itertools
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from lifelib_core._errors import LifelibError

_MARKER = ".lifelib-core-output"  # only folders that hold this are ever replaced
_UNFINISHED = ".unfinished-"
_DAY = 86_400


def is_output(folder: Path) -> bool:
    return (folder / _MARKER).is_file()


def require_replaceable(folder: Path) -> None:
    if folder.exists() and not is_output(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise LifelibError(f"{folder} exists and is not an earlier output, so it will not be replaced.")


@contextmanager
def staging(target: Path) -> Iterator[Path]:
    """An empty folder beside the target, removed afterwards unless `replace` has moved it into place."""
    # Not tempfile's: on Windows its private permissions would survive the move.
    scratch = target.parent / f"{_UNFINISHED}{secrets.token_hex(6)}"
    scratch.mkdir(parents=True)
    try:
        with FileLock(scratch / "lock"):  # the system releases it however this process ends
            (scratch / "owned").touch()
            (folder := scratch / "new").mkdir()
            yield folder
    finally:
        _discard(scratch)


def replace(staged: Path, target: Path) -> None:
    """If the target cannot be moved, it stays as it is, and the error says where the new output is kept."""
    (staged / _MARKER).touch()
    try:
        _set_aside(target, staged.parent)
        staged.rename(target)
    except OSError as error:
        kept = unused_name(target.with_name(f"{target.name}.new"))
        staged.rename(kept)
        raise LifelibError(
            f"{target} cannot be replaced ({error.strerror}). Close any of its files that are open, in Excel for "
            f"instance, and run again. This run's output is kept in {kept}."
        ) from None


def remove(output: Path) -> None:
    """All of an earlier output, or none of it if a file is in use."""
    if is_output(output):
        with suppress(OSError), staging(output) as folder:
            output.rename(folder / "removed")


def unused_name(path: Path, suffix: str = "") -> Path:
    names = (path.with_name(f"{path.name}{f'-{n}' * (n > 1)}{suffix}") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def clear_abandoned(parent: Path) -> None:
    """Remove what killed runs left, and nothing that a live run is using."""
    for scratch in parent.glob(f"{_UNFINISHED}*"):
        with suppress(OSError):  # which includes the lock being held
            if (scratch / "owned").exists():
                with FileLock(scratch / "lock", blocking=False):
                    pass
                _discard(scratch)
            # Version 0.1.0 took no lock, so its folders can be judged only by age.
            elif time.time() - scratch.stat().st_mtime > _DAY and {p.name for p in scratch.iterdir()} <= {
                "new",
                "lock",
            }:
                _discard(scratch)


def _set_aside(target: Path, scratch: Path) -> None:
    if target.exists():
        (scratch / "replaced").mkdir(exist_ok=True)
        target.rename(scratch / "replaced" / target.name)


def _discard(scratch: Path) -> None:
    """First put back an output that was set aside for a replacement that never came."""
    for old in scratch.glob("replaced/*"):
        if not (scratch.parent / old.name).exists():
            old.rename(scratch.parent / old.name)
    shutil.rmtree(scratch, ignore_errors=True)
