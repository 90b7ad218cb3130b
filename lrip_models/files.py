"""Read and write instances, solutions and results."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrip_models.errors import InputError, note, unknown_choice
from lrip_models.formats import akca, prodhon, schneider, vrplib_text
from lrip_models.formats.json_text import dump_json, load_json, looks_like_json
from lrip_models.formats.output import replacing
from lrip_models.formats.text import numbered_lines, read_text
from lrip_models.front import Point
from lrip_models.parsing import parse
from lrip_models.problem import REGISTRY, Problem, find_problem
from lrip_models.report import Report
from lrip_models.result import Result
from lrip_models.schema import INSTANCE_FORMAT, Instance, Solution

FilePath = str | os.PathLike[str]
SolutionSource = Solution | Result | Point | Mapping[str, Any] | FilePath

EXAMPLE_PREFIX = "example:"


def read(source: FilePath | Mapping[str, Any]) -> Instance:
    """Read an instance from a file in any supported format, or from a dict like its JSON.

    `example:lrip` names a bundled example.
    """
    if isinstance(source, Mapping):
        return _instance(source, "instance")
    path, name = _locate(source), str(source)
    text = read_text(path)
    if looks_like_json(text):
        data = load_json(text, name)
        if schneider.recognises(data):
            data = schneider.translate(data, name)
    else:
        lines = numbered_lines(text)
        reader = next((r for r in (vrplib_text, akca, prodhon) if r.recognises(lines)), None)
        if reader is None:
            raise InputError(
                f"{name}: line {lines[0].number}: not the start of an instance in our JSON or in "
                "the Prodhon, Akca, Schneider or VRPLIB format"
            )
        data = reader.translate(lines, name)
    return _instance({"name": path.stem, **data}, name)


def read_solution(source: FilePath, instance: Instance) -> Solution:
    """Read a solution of the instance from a solution file or a result file."""
    return as_solution(source, instance)


def read_result(source: FilePath) -> Result:
    return _result(load_json(read_text(Path(source)), str(source)), str(source))


def write(item: Instance | Solution | Result | Report, path: FilePath) -> None:
    """Write JSON. The file appears whole or not at all."""
    text = dump_json(item.model_dump(mode="json", exclude_none=isinstance(item, Instance)))
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance from read or generate, not {instance!r:.60}")
    return find_problem(instance.problem)


def as_solution(source: SolutionSource, instance: Instance) -> Solution:
    """Take a solution in any form in which users hold one. Of a front, take the cheapest."""
    first, *others = as_solutions(source, instance)
    if others:
        note(f"the result holds a front of {len(others) + 1} points, and the cheapest was taken")
    return first


def as_solutions(source: SolutionSource, instance: Instance) -> list[Solution]:
    problem, name = problem_of(instance), "solution"
    data: Any = source
    if isinstance(source, str | os.PathLike):
        name = str(source)
        data = load_json(read_text(Path(source)), name)
    if isinstance(data, Mapping) and "format" in data:
        if str(data["format"]).startswith("lrip-instance/"):
            raise InputError(f"{name}: this is an instance, where a solution is needed")
        data = _result(data, name)
    if isinstance(data, Point):
        data = data.solution
    if isinstance(data, Result) and data.front:
        return [parse(problem.solution_type, point.solution, name) for point in data.front]
    if isinstance(data, Result):
        if data.solution is None:
            raise InputError(f"{name}: this result holds no solution; it is {data.status}")
        data = data.solution
    return [parse(problem.solution_type, data, name)]


def _locate(source: FilePath) -> Path:
    if not isinstance(source, str) or not source.startswith(EXAMPLE_PREFIX):
        return Path(source)
    package = Path(__file__).parent
    # A wheel holds the examples inside the package, and a checkout beside it.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    examples = {path.stem: path for path in sorted(folder.glob("*.json")) if "." not in path.stem}
    name = source.removeprefix(EXAMPLE_PREFIX)
    if name not in examples:
        raise unknown_choice("example", name, examples)
    return examples[name]


def _named_problem(data: Mapping[str, Any], source: str) -> Problem:
    if "problem" not in data:
        raise InputError(f"{source}: the key 'problem' is missing; it is {' or '.join(REGISTRY)}")
    try:
        return find_problem(data["problem"])
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _instance(data: Mapping[str, Any], source: str) -> Instance:
    if data.get("format", INSTANCE_FORMAT) != INSTANCE_FORMAT:
        raise InputError(
            f"{source}: format: an instance has {INSTANCE_FORMAT!r}, not {data['format']!r:.40}"
        )
    return parse(_named_problem(data, source).instance_type, data, source)


def _result(data: Mapping[str, Any], source: str) -> Result:
    expected = Result.model_fields["format"].default
    if data.get("format") != expected:
        found = data.get("format")
        raise InputError(f"{source}: format: a result has {expected!r}, not {found!r:.40}")
    solution_type = _named_problem(data, source).solution_type

    def with_solution(holder: Any, place: str) -> Any:
        if not isinstance(holder, Mapping) or holder.get("solution") is None:
            return holder
        return {**holder, "solution": parse(solution_type, holder["solution"], place)}

    improvement = with_solution(data.get("improvement"), f"{source}: improvement.solution")
    whole = {**with_solution(data, f"{source}: solution"), "improvement": improvement}
    if isinstance(front := data.get("front"), list):
        places = (f"{source}: front[{index}].solution" for index in range(len(front)))
        whole["front"] = list(map(with_solution, front, places))
    return parse(Result, whole, source)
