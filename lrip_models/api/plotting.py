"""Choose a picture for an instance, a solution or a result, and save it."""

from pathlib import Path

from matplotlib.figure import Figure

from lrip_models.api.files import FilePath, SolutionSource, as_outcome
from lrip_models.api.matching import matched
from lrip_models.core.problem import problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Solution
from lrip_models.core.table import shown
from lrip_models.display.drawings import drawings_of
from lrip_models.display.messages import named_changes
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import Picture, literal
from lrip_models.display.plots.front import draw_front
from lrip_models.display.plots.network import draw_map
from lrip_models.display.plots.progress import draw_progress
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing, require_suffix

SUFFIXES = (".png", ".svg", ".pdf")


def kinds_for(instance: Instance, given: Solution | Result | None) -> list[str]:
    own = ["map", *drawings_of(instance).plots]
    if not isinstance(given, Result):
        return own if given else own[:1]
    if given.front:
        return ["front", *own, "progress"]
    return (own if given.solution else own[:1]) + ["progress"] * (len(given.history) > 1)


def plot(
    instance: Instance,
    solution: SolutionSource | None = None,
    *,
    kind: str | None = None,
    point: str | int | None = None,
) -> Figure:
    """Draw an instance, a solution or a result.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        solution: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes. Without one, the
            sites are drawn.
        kind: By default "map", or "front" for a result that has a Pareto front. A result also has
            "progress". Each problem's page lists its further kinds.
        point: The point of a front to draw: "cheapest", "punctual", "knee" or a number from 1. By
            default it is the knee.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: There is no such kind or point, or the solution does not belong to the instance.
    """
    problem = problem_of(instance)
    given = None if solution is None else as_outcome(solution, instance)
    changes = instance._remarks.changes
    if isinstance(given, Result):
        instance, given = matched(instance, given)
        changes = given.changes
    kinds = kinds_for(instance, given)
    front = given.front if isinstance(given, Result) else None
    if point is not None and not front:
        raise InputError("only a front has points to choose from")
    kind = kind or kinds[point is not None]
    if kind not in kinds:
        needs = f" ({kind} needs a whole result)" * (kind in ("front", "progress"))
        raise InputError(
            f"there is no picture {kind!r} of this; choose from {', '.join(kinds)}{needs}"
        )
    figure = Picture()
    title = instance.name
    notation = Notation(instance)
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    if front and kind == "front":
        draw_front(axes, front, notation)
    elif isinstance(given, Result) and kind == "progress":
        draw_progress(axes, given, notation)
    else:
        if isinstance(given, Result):
            given = (
                given.pick("knee" if point is None else point).solution if front else given.solution
            )
        if given is not None:
            report = problem.check(instance, given)
            if report.objective is None:
                raise InputError(f"the solution cannot be drawn: {report.violations[0]}")
            title += f": cost {notation.money(report.objective)}"
            title += "" if report.tardiness is None else f", tardiness {shown(report.tardiness)}"
            title += "" if report.feasible else " (infeasible)"
            given = problem.complete(instance, given)
        if kind == "map":
            draw_map(axes, drawings_of(instance).sketch(instance, given), notation)
        elif given is not None:
            drawings_of(instance).plots[kind](axes, instance, given)
    changes = named_changes(changes, notation)
    lines = [title, *[f"changes: {changes_in_words(changes)}"] * bool(changes)]
    axes.set_title("\n".join(literal(line, 90) for line in lines), loc="left")
    return figure


def save(figure: Figure, path: FilePath) -> None:
    suffix = require_suffix(path, "a picture", SUFFIXES)
    with replacing(Path(path)) as draft:
        figure.savefig(draft, format=suffix[1:], dpi=130)
