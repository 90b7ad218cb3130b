"""Read solutions and results."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from lrip_models.core.data import Data
from lrip_models.core.front import Point
from lrip_models.core.parsing import parse
from lrip_models.core.problem import REGISTRY, Problem, find_problem, problem_of
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Solution, SolutionT_co
from lrip_models.errors import (
    InputError,
    note,
)
from lrip_models.formats import route_lines
from lrip_models.formats.encodings import read_text
from lrip_models.formats.json_text import load_json
from lrip_models.formats.tables import csv_files, routes, workbook
from lrip_models.formats.tables.data_frames import grid_of

FilePath = str | os.PathLike[str]
SolutionSource = Solution | Result | Point | Mapping[str, object] | FilePath


@contextlib.contextmanager
def within_memory(source: object) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{source}: too large for the memory that is available") from None


def read_solution(source: FilePath, instance: Instance[SolutionT_co]) -> SolutionT_co:
    """Read a solution, without checking it.

    Args:
        source: The path of a solution file, a result file, a table of routes or lines of routes.
        instance: The instance that it solves.

    Returns:
        A `Solution`. Of a front, it is the cheapest.

    Raises:
        InputError: It cannot be read, or holds no solution. The message names the file, the place
            and the cause.
    """
    return as_solution(source, instance)


def read_result(source: FilePath) -> Result:
    """Read a result that `write` or `lrip solve` has stored.

    Args:
        source: The path of its JSON file.

    Returns:
        A `Result`. Its `plot` and `to_frames` need to be given the instance.

    Raises:
        InputError: It cannot be read. The message names the file, the place and the cause.
    """
    with within_memory(source):
        return _result(load_json(read_text(Path(source)), str(source)), str(source))


def as_solution(source: SolutionSource, instance: Instance[SolutionT_co]) -> SolutionT_co:
    """Take a solution in any form in which users hold one. Of a front, take the cheapest."""
    first, *others = as_solutions(source, instance)
    if others:
        note(f"the result holds a front of {len(others) + 1} points, and the cheapest was taken")
    return first


def as_solutions(source: SolutionSource, instance: Instance[SolutionT_co]) -> list[SolutionT_co]:
    found = as_outcome(source, instance)
    if not isinstance(found, Result):
        return [found]
    if found.front:
        return [point.solution for point in found.front]
    if found.solution is None:
        raise InputError(f"{_name_of(source)}: this result holds no solution; it is {found.status}")
    return [found.solution]


def _name_of(source: SolutionSource) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "solution"


def as_outcome(
    source: SolutionSource, instance: Instance[SolutionT_co]
) -> SolutionT_co | Result[SolutionT_co]:
    """Return a result as it is, and anything else as a solution."""
    problem = problem_of(instance)
    name = _name_of(source)
    data: Any = source.solution if isinstance(source, Point) else source
    with within_memory(name):
        if isinstance(source, str | os.PathLike):
            data = _solution_data(Path(source), instance)
        elif hasattr(data, "itertuples"):
            known = set(route_lines.ids_in(instance))
            data = _from_routes(
                instance, routes.read_routes(grid_of("routes", data), known, instance.units.load)
            )
        if isinstance(data, Mapping) and "format" in data:
            if str(data["format"]).startswith("lrip-instance/"):
                raise InputError(f"{name}: this is an instance, where a solution is needed")
            data = _result(data, name)
        if isinstance(data, Result) and data.problem != problem.name:
            raise InputError(f"{name}: this is a result of {data.problem}, not of {problem.name}")
        return data if isinstance(data, Result) else parse(problem.solution_type, data, name)


def _from_routes(instance: Instance, listed: Sequence[route_lines.ListedRoute]) -> Data:
    """Return a solution's data, from routes that a user wrote as lines or as a table."""
    data: Data = problem_of(instance).module("routes").from_routes(instance, listed)
    return data


def _solution_data(path: Path, instance: Instance) -> object:
    """Read a file of JSON, a table of routes or lines of routes, whichever it turns out to be."""
    problem = problem_of(instance)
    name = str(path)
    stated = None
    text = None if workbook.is_workbook(path) else read_text(path)
    if text is not None and (text.lstrip()[0] == "{" or path.suffix.lower() == ".json"):
        return load_json(text, name)
    known = set(route_lines.ids_in(instance))
    grid = None
    numbered = route_lines.aliases(known) if problem.has_numbered_sites else {}
    known |= numbered.keys()
    if text is None:
        grid = routes.routes_grid(workbook.read_workbook(path), name)
    elif path.suffix.lower() in csv_files.SUFFIXES or '"' not in text:
        # Lines of routes differ in length, so only a table can seem to be cut short.
        is_table = routes.holds_routes(csv_files.parse_csv(text + "\n", "routes", name))
        grid = csv_files.parse_csv(text, "routes", name) if is_table else None
    if grid is not None:
        listed = routes.read_routes(grid, known, instance.units.load)
    else:
        listed, stated = route_lines.read_lines(text or "", name, known)
    for word in (word for route in listed for word in route.words):
        word.name = numbered.get(word.name, word.name)
    solution = parse(problem.solution_type, _from_routes(instance, listed), name)
    cost = None if stated is None else problem.check(instance, solution).objective
    if stated is not None and cost is not None and not math.isclose(cost, stated, rel_tol=1e-5):
        note(f"{name}: the file states a cost of {stated:.12g}, but its routes cost {cost:.12g}")
    return solution


def named_problem(data: Mapping[str, object], source: str) -> Problem:
    if "problem" not in data:
        raise InputError(f"{source}: the key 'problem' is missing; it is {' or '.join(REGISTRY)}")
    try:
        return find_problem(data["problem"])
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _result(data: Mapping[str, object], source: str) -> Result:
    """Parse a stored result, with each solution in its problem's own schema."""
    expected = Result.model_fields["format"].default
    if data.get("format") != expected:
        found = data.get("format")
        raise InputError(f"{source}: format: a result has {expected!r}, not {found!r:.40}")
    solution_type = named_problem(data, source).solution_type

    def with_solution(holder: object, place: str) -> object:
        if not isinstance(holder, Mapping) or holder.get("solution") is None:
            return holder
        return {**holder, "solution": parse(solution_type, holder["solution"], place)}

    improvement = with_solution(data.get("improvement"), f"{source}: improvement.solution")
    whole = {**data, "improvement": improvement}
    if isinstance(front := data.get("front"), list):
        places = (f"{source}: front[{index}].solution" for index in range(len(front)))
        whole["front"] = list(map(with_solution, front, places))
    return parse(Result, with_solution(whole, f"{source}: solution"), source)
