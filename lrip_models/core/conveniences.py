"""Methods such as `result.plot()` need the layers above. They reach them here, by name, on use."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, cast

_MODULES = {
    "distances_of": "core.distance_matrix",
    "inspection_text": "display.inspection",
    "plot": "api.plotting",
    "of_instance": "api.frames",
    "of_result": "api.frames",
    "of_study": "api.frames",
    "study_figure": "display.plots.study",
    "study_fragment": "display.pages",
    "instance_fragment": "display.pages",
    "result_fragment": "display.pages",
}


def convenience(name: str) -> Callable[..., Any]:
    return cast(Callable[..., Any], getattr(import_module(f"lrip_models.{_MODULES[name]}"), name))
