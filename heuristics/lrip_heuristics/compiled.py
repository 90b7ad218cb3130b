"""The Numba decorators and the array types that all compiled code uses."""

import functools
import hashlib
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]
Points = NDArray[np.complex128]  # x + iy
Records = Any  # a structured array or one record of it; type checkers cannot see its fields

# Numba compiles a step anew for each integer type or constant that it is given. These make one.
as_int = cast(Callable[[object], int], np.int64)
as_bool = cast(Callable[[object], bool], np.bool_)

Function = TypeVar("Function", bound=Callable[..., object])

INTERPRETED = bool(numba.config.DISABLE_JIT)  # NUMBA_DISABLE_JIT=1 runs kernels as plain Python

uncached: set[str] = set()  # the kernels that every run must compile anew


def known_options(**options: bool) -> dict[str, bool]:
    """Keep those of Numba's private options that this version has. They only save time."""
    target = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(target, name)}


_COMMON = {"nogil": True, "error_model": "numpy", **known_options(no_cfunc_wrapper=True)}
_STEP = known_options(_nrt=False, no_cpython_wrapper=True)


_IMPORT = re.compile(r"^from (lrip_[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _source_and_imports(path: Path) -> tuple[str, tuple[Path, ...]]:
    source = path.read_text(encoding="utf-8")
    found = []
    for module, names in _IMPORT.findall(source):
        package, *parts = module.split(".")
        place = Path(str(import_module(package).__file__)).parent.joinpath(*parts)
        found += [place.with_suffix(".py"), *(place / f"{n}.py" for n in re.findall(r"\w+", names))]
    return source, tuple(other for other in found if other.is_file())


@functools.cache
def fingerprint(path: Path) -> str:
    """Sum up a file and all of ours that it imports, however indirectly, wherever they lie."""
    files = [path]
    for file in files:
        files += [other for other in _source_and_imports(file)[1] if other not in files]
    sources = "".join(_source_and_imports(file)[0] for file in files)
    return hashlib.sha256(sources.encode()).hexdigest()[:12]


def _jit(function: Function, **options: bool | set[str]) -> Function:
    compiled: Function = numba.njit(**options, **_COMMON)(function)
    return compiled


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate arrays."""
    # Numba's cache misses changes to other files, so the function's name records them.
    function.__qualname__ += f"_{fingerprint(Path(function.__code__.co_filename))}"
    try:
        return _jit(function, cache=True)
    except RuntimeError:  # no folder can be written to: not the package's, nor the user's cache
        uncached.add(function.__name__)
        return _jit(function)


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate or return arrays.

    Counting references to the arrays in a named tuple would cost more than most steps do.
    """
    return _jit(function, **_STEP)


def vectorised(function: Function) -> Function:
    """Compile a `step` that may add in any order, so that its sums use vector instructions."""
    return _jit(function, **_STEP, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """Compile a small `step` of an inner loop into its callers."""
    return _jit(function, **_STEP, **known_options(forceinline=True))


@inlined
def copy_into(target: Floats | Ints, source: Floats | Ints) -> None:
    """Fill a vector from the start of another. Assigning to a slice may allocate."""
    for index in range(len(target)):
        target[index] = source[index]


def _field_or_attribute(row: Records, name: str) -> object:
    names = object.__getattribute__(row, "dtype").names
    return row[name] if name in names else object.__getattribute__(row, name)


# Fields as attributes, as Numba has them. `np.record` hides those named `size` or `item`.
_Record = type(
    "Record",
    (np.void,),
    {"__getattribute__": _field_or_attribute, "__setattr__": np.void.__setitem__},
)


def record(**fields: DTypeLike) -> np.dtype[Any]:
    """Return the type of a structured array with these fields."""
    kind = np.dtype(list(fields.items()), align=True)
    return np.dtype((_Record, kind)) if INTERPRETED else kind
