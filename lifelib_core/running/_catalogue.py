"""Finding the notebooks, in a checkout or an installed package."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from lifelib_core._errors import LifelibError, listed
from lifelib_core.reproduction._declared import Parameter, declared
from lifelib_core.reproduction._inputs import unknown_name

PACKAGE = Path(__file__).parents[1]


def shipped(folder: str) -> Path:
    """The notebooks or the docs: inside an installed package, beside the package in a checkout."""
    inside = PACKAGE / "_shipped" / folder
    return inside if inside.is_dir() else PACKAGE.parent / folder


@dataclass(frozen=True)
class Notebook:
    path: Path
    content: Any
    parameters: dict[str, Parameter]
    was_run: bool = False  # whether it held the parameters of an earlier run, which are left out

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def title(self) -> str:
        opening = next((cell.source for cell in self.content.cells if cell.cell_type == "markdown"), "")
        return str(opening.split("\n")[0].lstrip("# "))


def load(path: Path) -> Notebook:
    try:
        content = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
        cells = [cell.source for cell in content.cells if "parameters" in cell.metadata.get("tags", [])]
        # papermill replaces this cell only when it is given parameters, so it could overrule the defaults unseen.
        own = [cell for cell in content.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
        was_run, content.cells = len(own) < len(content.cells), own
        return Notebook(path, content, declared("\n".join(cells)), was_run)
    except (OSError, ValueError, SyntaxError, AttributeError, nbformat.ValidationError) as error:
        raise LifelibError(f"The notebook {path} or its parameters cell cannot be read: {error}") from None


def find(names: Iterable[str] = ()) -> list[Notebook]:
    """The notebooks with these prefixes or paths; with none given, all, in reading order."""
    paths = {path.stem: path for path in sorted(shipped("notebooks").glob("*.ipynb"))}
    chosen: dict[str, Path] = {}
    for name in names:
        matches = [paths[name]] if name in paths else [path for stem, path in paths.items() if stem.startswith(name)]
        if name.endswith(".ipynb"):
            matches = [Path(name)]
        if not matches:
            raise unknown_name("notebook", name, paths, {stem.split("_")[0]: stem for stem in paths})
        if len(matches) > 1:
            raise LifelibError(f"{name!r} could be any of {listed(path.stem for path in matches)}.")
        if chosen.setdefault(matches[0].stem, matches[0]) != matches[0]:
            raise LifelibError(f"Two notebooks are named {matches[0].stem!r} and would share an output folder.")
    notebooks = [load(path) for path in (chosen or paths).values()]
    return sorted(notebooks, key=lambda notebook: notebook.content.metadata.get("lifelib_core", {}).get("order", 99))


def copy_to(folder: Path) -> list[Path]:
    """Editable copies of all the notebooks. No file is overwritten."""
    targets = {notebook.path: folder / notebook.path.name for notebook in find()}
    if existing := [str(target) for target in targets.values() if target.exists()]:
        raise LifelibError(f"Nothing was copied, so as not to overwrite {listed(existing)}.")
    folder.mkdir(parents=True, exist_ok=True)
    return [shutil.copyfile(source, target) for source, target in targets.items()]
