"""LP, MPS and NL files of a Pyomo model."""

import re
from pathlib import Path
from typing import Any

from pyomo.opt.base.formats import guess_format

from lrip_models.core.data import Data
from lrip_models.core.formulation import Model

_LONGEST_LABEL = 200


class _Labeler:
    """Gives readable names that stay valid and distinct, whatever the user's ids hold."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def __call__(self, part: Any) -> str:
        label = str(part.parent_component().local_name)
        index = part.index()
        if index is not None:
            keys = index if isinstance(index, tuple) else (index,)
            inside = "_".join(re.sub("[^A-Za-z0-9]", "_", str(key)) for key in keys)
            label += f"({inside[:_LONGEST_LABEL]})"
        self._uses[label] = uses = self._uses.get(label, 0) + 1
        return label if uses == 1 else f"{label}_{uses}"


def write_model(model: Model, path: Path, kind: str) -> None:
    model.name = "lrip_model"
    options: Data = {} if kind == "nl" else {"labeler": _Labeler()}
    if kind == "mps":
        options["skip_objective_sense"] = True  # glpsol refuses it, and minimising is the default
    model.write(
        str(path),
        format=guess_format(f"model.{kind}"),
        io_options=options,
        **_MPS if kind == "mps" else {},
    )


_MPS = {"int_marker": True}
