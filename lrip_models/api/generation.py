"""Random instances, drawn as each problem's paper describes."""

import inspect
from typing import TYPE_CHECKING, Literal, SupportsIndex, overload

from lrip_models.core.problem import find_problem
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError

if TYPE_CHECKING:
    from lrip_models.crossdock import CrossdockInstance
    from lrip_models.fuzzy import FuzzyInstance
    from lrip_models.lrip import LripInstance
    from lrip_models.multilevel import MultilevelInstance
    from lrip_models.planar import PlanarInstance


@overload
def generate(
    problem: Literal["lrip"], *, seed: int = 0, **sizes: SupportsIndex
) -> "LripInstance": ...
@overload
def generate(
    problem: Literal["planar"], *, seed: int = 0, **sizes: SupportsIndex
) -> "PlanarInstance": ...
@overload
def generate(
    problem: Literal["multilevel"], *, seed: int = 0, **sizes: SupportsIndex
) -> "MultilevelInstance": ...
@overload
def generate(
    problem: Literal["crossdock"], *, seed: int = 0, **sizes: SupportsIndex
) -> "CrossdockInstance": ...
@overload
def generate(
    problem: Literal["fuzzy"], *, seed: int = 0, **sizes: SupportsIndex
) -> "FuzzyInstance": ...
@overload
def generate(problem: str, *, seed: int = 0, **sizes: SupportsIndex) -> Instance: ...
def generate(problem: str, *, seed: int = 0, **sizes: SupportsIndex) -> Instance:
    """Draw a random instance, as the problem's paper describes.

    Args:
        problem: "lrip", "planar", "multilevel", "crossdock" or "fuzzy".
        seed: One seed and one set of sizes always give the same instance.
        sizes: Whole numbers, such as customers=20. Each problem's page lists its sizes, and so does
            the error for an unknown one.

    Returns:
        An instance of the problem's own class, such as `LripInstance`.

    Raises:
        InputError: The problem or a size is unknown, or a size is out of range.
    """
    draw = find_problem(problem).generate
    known = [name for name in inspect.signature(draw).parameters if name != "seed"]
    for name, value in {**sizes, "seed": seed}.items():
        least = 0 if name == "seed" else 1
        if name != "seed" and name not in known:
            raise InputError(f"{problem} has no size {name!r}; its sizes are {', '.join(known)}")
        most = 2**63 if name == "seed" else 10**6
        if not isinstance(value, SupportsIndex) or not least <= int(value) <= most:
            limits = "from 1 to 1,000,000" if least else "from 0 to 2**63"
            raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return draw(seed=int(seed), **{name: int(value) for name, value in sizes.items()})
