"""The static site: the notebooks as just run, their claims, the API and the manual. It needs no network."""

import json
import shutil
import subprocess
import sys
import tempfile
from html import escape
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pandas as pd

import lifelib_core
from lifelib_core import reproduction
from lifelib_core._errors import LifelibError
from lifelib_core.reproduction._claims import errata_of
from lifelib_core.reproduction._text import markdown_table, quoted
from lifelib_core.running._catalogue import Notebook, find, shipped
from lifelib_core.running._folders import clear_abandoned, replace, require_replaceable, staging
from lifelib_core.running._refresh import without_run_details
from lifelib_core.running._runner import Run, require_success, run_all

MANUAL = ["start", "commands", "data", "models", "studies", "performance", "writing"]  # in reading order
_CONFIGURATION = """
project = html_title = "lifelib-core"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx-mathjax-offline"]
html_theme = "furo"
html_static_path, html_css_files, html_js_files = ["static"], ["site.css"], ["sliders.js"]
html_show_copyright = html_copy_source = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
nb_render_markdown_format = "myst"
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
"""


def build_site(target: Path) -> None:
    if not all(map(find_spec, ["myst_nb", "furo", "sphinx-mathjax-offline"])):
        raise LifelibError("The site needs the extra 'site': pip install myst-nb furo sphinx-mathjax-offline.")
    clear_abandoned(target.parent)
    require_replaceable(target)
    with tempfile.TemporaryDirectory() as scratch, staging(target) as built:
        source = Path(scratch) / "source"
        runs = [Run(notebook, {}, Path(scratch) / notebook.name, notebook.name, frames=True) for notebook in find()]
        run_all(runs, "site")
        require_success(runs)
        _write_sources(source, runs)
        command = [sys.executable, "-m", "sphinx", "-q", "-W", "-d", f"{scratch}/trees", str(source), f"{scratch}/html"]
        if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
            raise LifelibError(f"Sphinx could not build the site:\n{done.stderr.strip()}")
        shutil.copytree(f"{scratch}/html", built, dirs_exist_ok=True)
        replace(built, target)


def _write_sources(source: Path, runs: list[Run]) -> None:
    shutil.copytree(shipped("docs"), source)
    manual = [*MANUAL, *sorted({path.stem for path in source.glob("*.md")} - set(MANUAL))]
    shutil.copytree(Path(__file__).with_name("static"), source / "static")
    pages = {"conf.py": _CONFIGURATION, "api.rst": _api(), "claims.md": _claims(runs)}
    cards = [_add_notebook(source, run) for run in runs]
    sections = {"Papers": [*(run.notebook.name for run in runs), "claims"], "Manual": [*manual, "api"]}
    contents = (
        "```{toctree}\n:hidden:\n" + f":caption: {caption}\n\n" + "\n".join(names) + "\n```"
        for caption, names in sections.items()
    )
    introduction = (
        "# lifelib-core\n\nThe mathematics of life tables: actuarial papers reproduced end to end on a small Python "
        "core. Read one, [rerun it](commands.md) with [your own data](start.md), or see [every claim](claims.md)."
    )
    pages["index.md"] = "\n\n".join([introduction, *cards, *contents])
    for name, text in pages.items():
        (source / name).write_text(text + "\n", encoding="utf-8")


def _add_notebook(source: Path, run: Run) -> str:
    """Write the notebook's page, and return its entry on the front page."""
    notebook = run.notebook
    executed = without_run_details(nbformat.read(run.folder / notebook.path.name, as_version=4))  # type: ignore[no-untyped-call]
    figures = f"figures/{notebook.name}"
    shutil.copytree(run.folder / "figures", source / "static" / figures, ignore=shutil.ignore_patterns("*.png"))
    captions = {}
    for output in (output for cell in executed.cells for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            name = output.metadata.get("figure") or output.metadata["explore"]
            caption = captions[name] = output.data["text/plain"].split("\n")[0]
            output.data = {"text/html": _picture(f"_static/{figures}/{name}.svg", caption)}
            if "explore" in output.metadata:
                frames = f"sliders/{notebook.name}/{name}"
                folder = shutil.copytree(run.folder / "sliders" / name, source / "static" / frames)
                output.data = {"text/html": _sliders(folder, f"_static/{frames}", caption)}
    opening = executed.cells[0].source.partition("\n")[2].strip().partition("\n\n**You need**")[0]
    shutil.copyfile(notebook.path, source / "static" / notebook.path.name)
    for cell in executed.cells:
        if "parameters" in cell.metadata.get("tags", []):
            del cell["outputs"], cell["execution_count"]
            cell.update(cell_type="markdown", source=_parameters(notebook))
    nbformat.write(executed, source / notebook.path.name)  # type: ignore[no-untyped-call]
    card = f"## [{notebook.title}]({notebook.path.name})\n\n{opening}"
    if name := executed.metadata.lifelib_core.get("figure", next(iter(captions), None)):
        card += f"\n\n{_picture(f'_static/{figures}/{name}.svg', captions[name])}"
    return card


def _parameters(notebook: Notebook) -> str:
    rows = [(quoted(name), quoted(json.dumps(one.default)), one.meaning) for name, one in notebook.parameters.items()]
    return (
        f"{markdown_table(pd.DataFrame(rows, columns=['parameter', 'default', 'meaning']))}\n\n"
        f'<a href="_static/{notebook.path.name}" download>Download this notebook</a>, or [rerun it](commands.md) with '
        f"`lifelib-core run {notebook.name.split('_')[0]} -p NAME=VALUE`."
    )


def _picture(address: str, caption: str) -> str:
    """A link too, so that a phone can enlarge it."""
    return f'<p><a href="{address}"><img class="drawn" src="{address}" alt="{escape(caption)}"></a></p>'


def _sliders(folder: Path, address: str, caption: str) -> str:
    """Plain range inputs over pictures drawn in advance, which static/sliders.js swaps."""
    index = (folder / "index.json").read_text(encoding="utf-8")
    sliders = json.loads(index)["sliders"]
    controls = "".join(
        f'<label><span>{escape(slider["title"])}</span><input type="range" min="0" max="{len(slider["labels"]) - 1}" '
        f'value="{slider["start"]}"><output></output></label>'
        for slider in sliders
    )
    still = "-".join(str(slider["start"]) for slider in sliders)
    return (
        f'<div class="explore mathjax_ignore" data-frames="{address}" data-index="{escape(index)}">{controls}'
        f'<div class="frame"><img class="drawn" src="{address}/{still}.svg" alt="{escape(caption)}">'
        '<p class="message" role="status"></p></div></div>'
    )


def _claims(runs: list[Run]) -> str:
    errata, everything, counts = ["## Errata"], ["## All claims"], {}
    for run in runs:
        claims = pd.read_csv(run.folder / "claims.csv", dtype=str, keep_default_na=False).drop(columns="id")
        claims = claims.apply(lambda column: column.str.removeprefix("'"))
        link = f"[{run.notebook.title}]({run.notebook.path.name})"
        counts[link] = claims.status.value_counts()
        if (claims.status == "erratum").any():
            errata += [f"### {link}", markdown_table(errata_of(claims))]
        everything += [f"### {link}", markdown_table(claims.drop(columns="kind"))]
    summary = markdown_table(pd.DataFrame(counts).T.fillna(0).astype(int).rename_axis("paper"))
    caveat = "The papers were read in transcriptions, so a slip may be the copy's rather than the author's."
    return "\n\n".join(["# Claims and errata", summary, caveat, *errata, *everything])


def _api() -> str:
    lines = ["API reference", "=============", "", "These names are public. Everything else may change.", ""]
    for module in (lifelib_core, reproduction):
        lines += [module.__name__, "-" * len(module.__name__), "", f".. currentmodule:: {module.__name__}", ""]
        for name in module.__all__:
            member = getattr(module, name)
            if isinstance(member, type):
                signature = "()" if name == "LifeTable" else ""
                inherited = "   :inherited-members: SurvivalModel, Exception, BaseException"
                lines += [f".. autoclass:: {name}{signature}", "   :members:", inherited, ""]
            elif callable(member):
                lines += [f".. autofunction:: {name}", ""]
    return "\n".join(lines)
