"""Random instances, drawn as each problem's paper describes."""

import inspect
from typing import Any

from lrip_models.core.problem import find_problem
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError


def generate(problem: str, *, seed: int = 0, **sizes: Any) -> Instance:
    """Draw a random instance, as the problem's paper describes.

    Args:
        problem: "lrip", "planar", "multilevel", "crossdock" or "fuzzy".
        seed: One seed and one set of sizes always give the same instance.
        sizes: Whole numbers, such as customers=20. Each problem's page lists its sizes, and so does
            the error for an unknown one.

    Returns:
        An `Instance`.

    Raises:
        InputError: The problem or a size is unknown, or a size is out of range.
    """
    draw = find_problem(problem).generate
    known = [name for name in inspect.signature(draw).parameters if name != "seed"]
    for name, value in {**sizes, "seed": seed}.items():
        least = 0 if name == "seed" else 1
        if name != "seed" and name not in known:
            raise InputError(f"{problem} has no size {name!r}; its sizes are {', '.join(known)}")
        if not hasattr(value, "__index__") or not least <= value <= (2**63 if least == 0 else 1e6):
            limits = "from 1 to 1,000,000" if least else "from 0 to 2**63"
            raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return draw(seed=int(seed), **{name: int(value) for name, value in sizes.items()})
