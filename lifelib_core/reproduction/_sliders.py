"""A figure with sliders: live where a person runs the notebook, and drawn in advance for the site."""

from __future__ import annotations

import inspect
import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelib_core._errors import LifelibError
from lifelib_core.reproduction import _figures
from lifelib_core.reproduction._text import formatted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FRAMES_VARIABLE = "LIFELIB_CORE_FRAMES"


class Slider:
    """The positions of one argument. The argument's default is always among them, and is where it starts."""

    def __init__(self, name: str, values: Iterable[Any], default: Any) -> None:
        self.name, self.title = name, name.replace("_", " ")
        default = _plain(default)
        by_label = {_label(value): value for value in [*map(_plain, values), default]}
        self.values = list(by_label.values())
        if all(isinstance(value, int | float) for value in self.values):
            self.values.sort()
        self.labels = [_label(value) for value in self.values]
        self.start = self.labels.index(_label(default))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _label(value: Any) -> str:
    return formatted(value if not isinstance(value, float) else round(value, 12), ".6g")


def sliders_of(draw: Callable[..., object], values: Mapping[str, Iterable[Any]]) -> list[Slider]:
    arguments = inspect.signature(draw).parameters
    for name in values:
        if name not in arguments or arguments[name].default is inspect.Parameter.empty:
            raise LifelibError(f"The drawing function needs an argument {name} with a default, for the still picture.")
    if not values:
        raise LifelibError("Give the values of at least one slider, as in q=[0.1, 0.2].")
    return [Slider(name, positions, arguments[name].default) for name, positions in values.items()]


def picture_or_message(draw: Callable[..., Figure], sliders: list[Slider], at: Iterable[int]) -> Figure | str:
    try:
        return draw(**{slider.name: slider.values[index] for slider, index in zip(sliders, at, strict=True)})
    except LifelibError as error:
        return str(error)


def person_is_present() -> bool:
    """Only a front end with someone at it accepts input; papermill, nbval and nbconvert do not."""
    from IPython.core.interactiveshell import InteractiveShell

    kernel = getattr(InteractiveShell.instance(), "kernel", None) if InteractiveShell.initialized() else None
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def show_live(draw: Callable[..., Figure], sliders: list[Slider], caption: str, still: dict[str, str]) -> None:
    """The picture is an output of its own, because a saved notebook loses whatever is inside a widget."""
    from IPython.display import DisplayHandle, publish_display_data

    picture = DisplayHandle()  # type: ignore[no-untyped-call]
    try:
        import ipywidgets
    except ImportError:
        publish_display_data({"text/plain": "For sliders, install ipywidgets."})  # type: ignore[no-untyped-call]
    else:
        controls = [
            ipywidgets.SelectionSlider(
                options=slider.labels,
                index=slider.start,
                description=slider.title,
                continuous_update=False,
                style={"description_width": "9em"},
                layout={"width": "32em", "max_width": "95%"},
            )
            for slider in sliders
        ]

        def redraw(_: object) -> None:
            drawn = picture_or_message(draw, sliders, [control.index for control in controls])
            bundle = {"text/plain": drawn} if isinstance(drawn, str) else _figures.output(drawn, caption)
            picture.update(bundle, raw=True)  # type: ignore[no-untyped-call]

        for control in controls:
            control.observe(redraw, "index")
        view = ipywidgets.VBox(controls)._repr_mimebundle_() | {"text/plain": "Run this cell to get its sliders."}
        publish_display_data(view)  # type: ignore[no-untyped-call]
    picture.display(still, raw=True)  # type: ignore[no-untyped-call]


def write_frames(draw: Callable[..., Figure], sliders: list[Slider], folder: Path) -> None:
    """A picture or a message for every combination of positions, and `index.json` to describe them."""
    folder.mkdir(parents=True, exist_ok=True)
    messages = {}
    for at in itertools.product(*(range(len(slider.values)) for slider in sliders)):
        key, drawn = "-".join(map(str, at)), picture_or_message(draw, sliders, at)
        if isinstance(drawn, str):
            messages[key] = drawn
        else:
            (folder / f"{key}.svg").write_bytes(_figures.svg(drawn))
    controls = [{"title": slider.title, "labels": slider.labels, "start": slider.start} for slider in sliders]
    (folder / "index.json").write_text(json.dumps({"sliders": controls, "messages": messages}), encoding="utf-8")
