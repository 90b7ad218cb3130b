"""Read solutions and results."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Union

from lrip_models.api.examples import plan_path
from lrip_models.core.data import Data
from lrip_models.core.front import Point
from lrip_models.core.parsing import parse
from lrip_models.core.problem import Problem, find_problem, problem_names, problem_of
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Solution, SolutionT, SolutionT_co
from lrip_models.core.study import Study
from lrip_models.errors import (
    InputError,
    note,
)
from lrip_models.formats import route_lines
from lrip_models.formats.encodings import read_text
from lrip_models.formats.json_text import load_json
from lrip_models.formats.tables import csv_files, routes, workbook
from lrip_models.formats.tables.data_frames import grid_of
from lrip_models.formats.tables.grid import Grid

FilePath = str | os.PathLike[str]
SolutionSource = Solution | Result | Point | Mapping[str, object] | FilePath
FrontSource = SolutionSource | Sequence[Solution | Result | Point | Mapping[str, object]]
Given = Union[SolutionT, Result[SolutionT], list[SolutionT]]  # noqa: UP007
PYVRP_SCALES = (0.01, 1000.0)  # of the cost in its .sol files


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


def read_study(source: FilePath) -> Study:
    """Read a study that `write_report` or `lrip scenarios` has stored as JSON.

    Args:
        source: The path of its file.

    Returns:
        A `Study`. `write_report` takes it, with the instance, to make a page or a workbook.

    Raises:
        InputError: It cannot be read. The message names the file, the place and the cause.
    """
    with within_memory(source):
        return _study(load_json(read_text(Path(source)), str(source)), str(source))


def _study(data: Data, source: str) -> Study:
    """Each result has a solution of its own problem's class, so it is read first."""

    def with_results(part: object, place: str) -> object:
        if isinstance(part, list):
            return [with_results(own, f"{place}[{n}]") for n, own in enumerate(part)]
        if isinstance(part, dict) and isinstance(part.get("result"), dict):
            return part | {"result": _result(part["result"], f"{source}: {place}.result")}
        return part

    if data.get("format") != Study.model_fields["format"].default:
        raise InputError(f"{source}: its format is {data.get('format')!r:.40}, so it is no study")
    return parse(Study, {key: with_results(part, key) for key, part in data.items()}, source)


def stored_study(source: object) -> Study | None:
    """Read a path if it is that of a study."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json":
        with within_memory(source):
            data = load_json(read_text(Path(source)), str(source))
        if str(data.get("format")).startswith("lrip-study/"):
            return _study(data, str(source))
    return None


def as_solution(source: FrontSource, instance: Instance[SolutionT_co]) -> SolutionT_co:
    """Take a solution in any form in which users hold one. Of a front, take the cheapest."""
    solutions = solutions_in(as_given(source, instance), source)
    if len(solutions) == 1:
        return solutions[0]
    note(f"the result holds a front of {len(solutions)} points, and the cheapest was taken")
    costs = [problem_of(instance).check(instance, own).objective for own in solutions]
    return solutions[costs.index(min(costs, key=lambda cost: math.inf if cost is None else cost))]


def solutions_in(given: Given[SolutionT], source: FrontSource) -> list[SolutionT]:
    if not isinstance(given, Result):
        return given if isinstance(given, list) else [given]
    if given.front:
        return [point.solution for point in given.front]
    if given.solution is None:
        raise InputError(f"{_name_of(source)}: this result holds no solution; it is {given.status}")
    return [given.solution]


def is_front(given: Given[SolutionT]) -> bool:
    return isinstance(given, list) or (isinstance(given, Result) and bool(given.front))


def _name_of(source: FrontSource) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "solution"


def as_outcome(
    source: SolutionSource, instance: Instance[SolutionT_co]
) -> SolutionT_co | Result[SolutionT_co]:
    """Return a result as it is, and anything else as a solution."""
    if isinstance(given := as_given(source, instance), list):
        raise InputError(
            f"{_name_of(source)}: this is a list of solutions; certify makes a result of it"
        )
    return given


def as_given(source: FrontSource, instance: Instance[SolutionT_co]) -> Given[SolutionT_co]:
    """Return a result as it is, the solutions of a front as a list, and all else as a solution."""
    problem = problem_of(instance)
    name = _name_of(source)
    data: Any = source.solution if isinstance(source, Point) else source
    with within_memory(name):
        if isinstance(source, str | os.PathLike):
            data = _solution_data(plan_path(source), instance)
        elif hasattr(data, "itertuples"):
            listed = _tabled(grid_of("routes", data), instance, _ids_in_routes(instance))
            data = _from_routes(instance, listed)
        if isinstance(data, Mapping) and data.keys() == {"front"}:
            return _front(data["front"], instance, name)
        if isinstance(data, list | tuple | Iterator):
            return _front(list(data), instance, name)
        if isinstance(data, Mapping) and "format" in data:
            if str(data["format"]).startswith("lrip-instance/"):
                raise InputError(f"{name}: this is an instance, where a solution is needed")
            data = _result(data, name)
        if isinstance(data, Result) and data.problem != problem.name:
            raise InputError(f"{name}: this is a result of {data.problem}, not of {problem.name}")
        return data if isinstance(data, Result) else parse(problem.solution_type, data, name)


def _front(points: object, instance: Instance[SolutionT_co], name: str) -> list[SolutionT_co]:
    """Read a list of solutions. Each may come with its cost and tardiness, as a result has it."""
    problem = problem_of(instance)
    if not problem.has_front:
        raise InputError(
            f"{name}: {problem.name} has one objective, so give one solution, not many"
        )
    if not isinstance(points, list) or not points:
        raise InputError(f"{name}: a front must be a list of at least one solution")
    solutions: list[SolutionT_co] = []
    for number, point in enumerate(points, 1):
        place = f"{name}: point {number}"
        if isinstance(point, Mapping) and "solution" in point:
            if unknown := sorted(point.keys() - Point.model_fields.keys()):
                raise InputError(f"{place}: unknown key {unknown[0]!r}")
            point = point["solution"]
        if isinstance(point, Result | Point):
            solutions += solutions_in(as_given(point, instance), point)
        else:
            solutions.append(parse(problem.solution_type, point, place))
    return solutions


def _from_routes(instance: Instance, listed: Sequence[route_lines.ListedRoute]) -> Data:
    """Return a solution's data, from routes that a user wrote as lines or as a table."""
    data: Data = problem_of(instance).module("routes").from_routes(instance, listed)
    return data


def _ids_in_routes(instance: Instance) -> set[str]:
    """A problem's routes may also name what its instance only implies."""
    implied = getattr(problem_of(instance).module("routes"), "implied_ids", lambda _: ())
    return {*route_lines.ids_in(instance), *implied(instance)}


def _tabled(grid: Grid, instance: Instance, known: set[str]) -> list[route_lines.ListedRoute]:
    has_types = getattr(instance, "vehicle_types", ...) is not None  # only here are they optional
    return routes.read_routes(grid, known, instance.units.load, has_types)


def _solution_data(path: Path, instance: Instance) -> object:
    """Read a file of JSON, a table of routes or lines of routes, whichever it turns out to be."""
    problem = problem_of(instance)
    name = str(path)
    stated = None
    text = None if workbook.is_workbook(path) else read_text(path)
    if text is not None and (text.lstrip()[0] == "{" or path.suffix.lower() == ".json"):
        return load_json(text, name)
    known = _ids_in_routes(instance)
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
        listed = _tabled(grid, instance, known)
    else:
        listed, stated = route_lines.read_lines(text or "", name, known)
    for word in (word for route in listed for word in route.words if word.column != "vehicle"):
        word.name = numbered.get(word.name, word.name)
    solution = parse(problem.solution_type, _from_routes(instance, listed), name)
    cost = None if stated is None else problem.check(instance, solution).objective
    if stated is None or cost is None:
        return solution
    scales = (1.0, *PYVRP_SCALES) if instance._remarks.vehicles else (1.0,)
    if not any(math.isclose(scale * cost, stated, rel_tol=1e-5) for scale in scales):
        note(f"{name}: the file states a cost of {stated:.12g}, but its routes cost {cost:.12g}")
    return solution


def named_problem(data: Mapping[str, object], source: str) -> Problem:
    if "problem" not in data:
        choices = " or ".join(problem_names())
        raise InputError(f"{source}: the key 'problem' is missing; it is {choices}")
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
