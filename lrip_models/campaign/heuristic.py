"""A user's function as a method of a campaign. It runs in the calling process."""

import functools
import hashlib
import importlib
import importlib.util
import inspect
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lrip_models.api.files import as_solution
from lrip_models.campaign.trial import Row, Trial, failure, row_of
from lrip_models.core.problem import problem_of
from lrip_models.core.result import Result, relative_gap, status_of
from lrip_models.core.schema import Instance, Solution
from lrip_models.core.version import VERSION
from lrip_models.errors import InputError, InternalError
from lrip_models.runtime.bounds import refutes

UserFunction = Callable[..., Any]  # from an instance to a solution in any form, or None


class Heuristic:
    def __init__(self, function: UserFunction) -> None:
        """Read its name and keywords, and digest its code, so that an edited one runs again."""
        self._function = function
        inner = function
        while isinstance(inner, functools.partial):
            inner = inner.func
        self.name = str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")
        signature = inspect.signature(function).parameters.values()
        named = [p.name for p in signature if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self.keywords = named[1:]  # after the instance
        text = repr((getattr(function, "args", ()), getattr(function, "keywords", {})))
        try:
            text += inspect.getsource(inner if inspect.isroutine(inner) else type(inner))
        except (OSError, TypeError):
            code = getattr(inner, "__code__", None)
            plain = [c for c in getattr(code, "co_consts", ()) if not inspect.iscode(c)]
            text += repr(code and (code.co_code, code.co_names, plain))
        self.digest = hashlib.sha256(text.encode()).hexdigest()

    def perform(self, instance: Instance, trial: Trial, bound: float | None) -> Row:
        """Return the figures of a run, as `trial.perform` does."""
        seed = trial["seed"]
        given = {k: v for k, v in {**trial["settings"], "seed": seed}.items() if k in self.keywords}
        started = time.perf_counter()
        try:
            returned = self._function(instance, **given)
            runtime = round(time.perf_counter() - started, 3)
            if returned is None:
                return {"status": "unknown", "runtime": runtime}
            result = self._checked(instance, as_solution(returned, instance), seed, bound, runtime)
        except Exception as error:  # one run must not stop the rest
            return failure(error)
        row = row_of(result)
        if result.tardiness is not None:
            row["front"] = json.dumps([[result.objective, result.tardiness]])
        return {**row, "error": result.reason}

    def _checked(
        self, instance: Instance, solution: Solution, seed: int, bound: float | None, runtime: float
    ) -> Result:
        """Check the solution, and give it the status and gap that the instance's bound proves."""
        problem = problem_of(instance)
        report = problem.check(instance, solution)
        feasible = report.feasible
        cost = report.objective if feasible else None
        if cost is not None and bound is not None:
            if refutes(cost, bound):
                raise InternalError(f"the bound {bound!r} is above {cost!r}; please report this")
            bound = min(bound, cost)
        return Result(
            problem=problem.name,
            instance=instance.name,
            method=self.name,
            seed=seed,
            status=status_of(cost, bound) if feasible else "infeasible",
            objective=cost,
            lower_bound=bound,
            gap=relative_gap(cost, bound),
            costs=report.costs if feasible else {},
            tardiness=report.tardiness if feasible else None,
            solution=problem.complete(instance, solution) if feasible else None,
            runtime=runtime,
            versions={"lrip-models": VERSION},
            violations=report.violations,
            reason=None if feasible else f"its solution is not feasible: {report.violations[0]}",
        )


def function_named(text: str) -> UserFunction:
    """Import FILE.py:FUNCTION or MODULE:FUNCTION."""
    source, _, name = text.rpartition(":")
    try:
        if source.endswith(".py"):
            sys.path.insert(0, str(Path(source).resolve(strict=True).parent))
            spec = importlib.util.spec_from_file_location(f"heuristic_{Path(source).stem}", source)
            assert spec and spec.loader  # noqa: PT018
            sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            sys.path.append(str(Path.cwd()))
            module = importlib.import_module(source)
    except Exception as error:
        raise InputError(f"{source}: cannot be imported: {type(error).__name__}: {error}") from None
    function: UserFunction | None = getattr(module, name, None)
    if not callable(function):
        raise InputError(f"{source}: it has no function {name!r}")
    return function
