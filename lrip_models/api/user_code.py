"""Load a user's function by its name, and call one that builds a model."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lrip_models.core.formulation import Model
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError

UserFunction = Callable[..., Any]


def function_named(text: str) -> UserFunction:
    """Import FILE.py:FUNCTION or MODULE:FUNCTION."""
    source, _, name = text.rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f"{text}: name a function as FILE.py:FUNCTION or MODULE:FUNCTION")
    try:
        if source.endswith(".py"):
            sys.path.insert(0, str(Path(source).resolve(strict=True).parent))
            spec = importlib.util.spec_from_file_location(f"heuristic_{Path(source).stem}", source)
            assert spec and spec.loader  # noqa: PT018
            sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
            # From the text: cached bytecode may miss an edit within the same second.
            exec(compile(Path(source).read_bytes(), Path(source).resolve(), "exec"), vars(module))
        else:
            sys.path.append(str(Path.cwd()))
            module = importlib.import_module(source)
    except Exception as error:
        raise InputError(f"{source}: cannot be imported: {type(error).__name__}: {error}") from None
    function: UserFunction | None = getattr(module, name, None)
    if not callable(function):
        raise InputError(f"{source}: it has no function {name!r}")
    return function


def model_from(build: UserFunction, instance: Instance) -> Model:
    """Call a user's function for a model. An error in it is bad input, and names its line."""
    name = getattr(build, "__name__", "the function")
    try:
        model = build(instance)
    except InputError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f"{Path(own[-1].filename).name}: line {own[-1].lineno}: " if own else ""
        raise InputError(
            f"{place}{name} failed on {instance.name}: {type(error).__name__}: {error}"
        ) from None
    if not hasattr(model, "lrip_snapshot"):
        raise InputError(f"{name} must return a model from build_model, not {model!r:.40}")
    return model
