"""A comparison as the tables of a paper."""

import math
from collections.abc import Callable, Iterator, Sequence

from lrip_models.campaign.comparison import (
    Comparison,
    Score,
    is_certified,
    level_order,
    mean,
    shown_setting,
)
from lrip_models.campaign.selection import grouped
from lrip_models.campaign.significance import Blocks
from lrip_models.campaign.trial import Row
from lrip_models.core.result import relative_gap
from lrip_models.core.table import Cell
from lrip_models.display.exhibits import Exhibit

PROFILE_STEPS = (0, 0.1, 0.5, 1, 2, 5, 10, 25)  # percent above the best
NO_MEAN = " A method that failed in any run has no mean."
Runs = Sequence[Sequence[Score]]  # for each instance


def tables_of(comparison: Comparison) -> Iterator[Exhibit]:
    """Yield the tables that the comparison has something to say in."""
    yield _instances(comparison)
    if not comparison.compared:
        return
    yield _means(comparison, "Means", comparison.variants, comparison.compared)
    solving = comparison.ever_solving()
    common = comparison.always_solved(solving)
    if 0 < len(common) < len(comparison.compared):
        yield _means(comparison, "Means where no run failed", solving, common)
    if any(comparison.sizes[name] for name in comparison.compared):
        yield _by_size(comparison)
    if len(comparison.variants) > 1:
        yield from _tests(Blocks(comparison))
        yield _profiles(comparison)
    if comparison.factors and (effects := main_effects(comparison)):
        rows = [(factor, *level) for factor, own in effects.items() for level in own.items()]
        caption = f"Mean RPD at each level, on {_count(common)} where no run failed."
        yield Exhibit("Main effects", caption, ("factor", "level", "RPD %"), rows)


def _count(instances: Sequence[str]) -> str:
    return f"{len(instances)} instance{'s' * (len(instances) != 1)}"


def mean_of(runs: Runs, figure: Callable[[Score], float | None]) -> float | None:
    """Give each instance the same weight, however many runs it has."""
    return mean(mean(map(figure, own)) for own in runs)


def mean_rpd(runs: Runs) -> float | None:
    return mean_of(runs, lambda score: score.rpd)


def mean_seconds(runs: Runs) -> float | None:
    return mean_of(runs, lambda score: score.row.get("runtime"))


def _mean_gap(runs: Runs) -> float | None:
    return mean_of(runs, lambda score: score.gap)


def _instances(comparison: Comparison) -> Exhibit:
    """Give each instance a row, with each variant's best, mean, gap and time."""
    better = max if comparison.has_fronts else min
    has_failures = any(score.rpd is None for own in comparison.scores.values() for score in own)
    rows = []
    for name in comparison.instances:
        row: list[Cell] = [name, comparison.sizes[name], comparison.best_known[name]]
        row.append(comparison.bounds[name])
        for variant in comparison.variants:
            runs = comparison.scores[name, variant]
            values = [score.value for score in runs if score.value is not None]
            row += [f"{len(values)}/{len(runs)}"] * has_failures
            row += [better(values, default=None), mean(score.value for score in runs)]
            row += [_mean_gap([runs]), mean_seconds([runs])]
        rows.append(row)
    caption = "Best and mean cost, mean certified gap to the bound, and mean time."
    if comparison.has_fronts:
        caption = (
            "Best and mean hypervolume in % of all fronts together, mean certified gap of the "
            "cheapest point, and mean time."
        )
    return Exhibit(
        "Instances",
        f"{caption} The best mean is bold.{NO_MEAN * has_failures}",
        ("instance", "size", "best known", "bound"),
        rows,
        comparison.variants,
        (*["solved"] * has_failures, "best", "mean", "gap %", "time s"),
        ("mean", better),
    ).without_empty_columns()


def _means(
    comparison: Comparison, title: str, variants: Sequence[str], instances: Sequence[str]
) -> Exhibit:
    """Give each variant a row of means over the same instances."""
    listed = [name for name in instances if comparison.best_known[name]]
    rows: list[list[Cell]] = []
    for variant in variants:
        runs = comparison.of(variant, instances)
        every = [score for own in runs for score in own]
        proven = sum(s.row["status"] == "optimal" and is_certified(s.row) for s in every)
        above = mean_of(comparison.of(variant, listed), _above_best_known)
        counts = len(every), sum(score.rpd is not None for score in every), proven
        gaps = _mean_gap(runs), mean_of(runs, _own_gap)
        rows.append([variant, *counts, mean_rpd(runs), above, *gaps, mean_seconds(runs)])
    caption = (
        f"Over {_count(instances)}. RPD is the relative percentage deviation from the best "
        "run. The gap is to the best bound of any run"
    )
    if all(row[6] == row[7] for row in rows):
        rows = [[*row[:7], None, *row[8:]] for row in rows]
    else:
        caption += ", and the own gap to the bound that the run itself has"
    columns = ["method", "runs", "solved", "proven", "RPD %", "above best known %", "gap %"]
    caption += "." + NO_MEAN * any(row[1] != row[2] for row in rows)
    return Exhibit(title, caption, [*columns, "own gap %", "time s"], rows).without_empty_columns()


def _above_best_known(score: Score) -> float | None:
    cost, known = score.row.get("objective"), score.row.get("best_known")
    return 100 * (cost / known - 1) if cost is not None and known else None


def _own_gap(score: Score) -> float | None:
    bound = score.row.get("lower_bound") if is_certified(score.row) else None
    gap = relative_gap(score.cost, bound)
    return gap and 100 * gap


def _by_size(comparison: Comparison) -> Exhibit:
    rows = []
    for size in dict.fromkeys(comparison.sizes[name] for name in comparison.compared):
        names = [name for name in comparison.compared if comparison.sizes[name] == size]
        row: list[Cell] = [size, len(names)]
        for runs in (comparison.of(variant, names) for variant in comparison.variants):
            row += [mean_rpd(runs), _mean_gap(runs), mean_seconds(runs)]
        rows.append(row)
    caption = "The size is the number of customers, or of sites. The least RPD is bold."
    columns = "RPD %", "gap %", "time s"
    leading = "size", "instances"
    return Exhibit(
        "Means by size", caption, leading, rows, comparison.variants, columns, ("RPD %", min)
    )


def _tests(blocks: Blocks) -> Iterator[Exhibit]:
    over = f"over {len(blocks)} {blocks.unit}{'s' * (len(blocks) != 1)}"
    if len(blocks):
        caption = (
            f"By mean RPD {over}; a failed run loses to any solution. The p-value is that of "
            "Wilcoxon's signed-rank test, also with Holm's correction."
        )
        heads = "method", "against", "wins", "ties", "losses", "p", "Holm's p"
        yield Exhibit("Wins, ties and losses", caption, heads, blocks.pairs())
    if friedman := blocks.friedman():
        p = "p < 0.001" if friedman.p < 0.001 else f"p = {friedman.p:.3f}"
        caption = (
            f"Mean ranks {over}. Friedman's statistic is {friedman.statistic:.2f} with "
            f"{len(blocks.variants) - 1} degrees of freedom, and {p}. Each method is then tested "
            "against the first, also with Holm's correction."
        )
        columns = "method", "mean rank", "p", "Holm's p"
        yield Exhibit("Friedman's test", caption, columns, friedman.ranks)


def deviations(comparison: Comparison) -> dict[str, list[float]]:
    """Return each variant's mean RPD on each instance, which is infinite after a failure."""
    means = {
        variant: [mean_rpd([runs]) for runs in comparison.of(variant, comparison.compared)]
        for variant in comparison.variants
    }
    return {v: [math.inf if rpd is None else rpd for rpd in own] for v, own in means.items()}


def proof_times(comparison: Comparison) -> dict[str, list[float]]:
    """Return the mean seconds to a proof on each instance, of the variants that prove any."""

    def seconds(score: Score) -> float | None:
        row = score.row
        is_own = is_certified(row) and not row.get("bound_from")
        return row.get("runtime") if row["status"] == "optimal" and is_own else None

    means = {
        variant: [mean_of([runs], seconds) for runs in comparison.of(variant, comparison.compared)]
        for variant in comparison.variants
    }
    times = {v: [math.inf if own is None else own for own in each] for v, each in means.items()}
    return {variant: own for variant, own in times.items() if min(own, default=math.inf) < math.inf}


def _profiles(comparison: Comparison) -> Exhibit:
    rows: list[list[Cell]] = [
        [
            variant,
            *(round(100 * sum(rpd <= step for rpd in own) / len(own)) for step in PROFILE_STEPS),
        ]
        for variant, own in deviations(comparison).items()
    ]
    caption = "The percentage of the instances on which a method's mean RPD is at most this much."
    columns = ["method", *(f"{step:g}%" for step in PROFILE_STEPS)]
    return Exhibit("Performance profiles", caption, columns, rows)


def main_effects(comparison: Comparison) -> dict[str, dict[str, float]]:
    """Return the mean RPD at each level of each factor, on the instances where no run failed."""
    variants = comparison.ever_solving()
    common = comparison.always_solved(variants)
    means = [
        {**comparison.scores[common[0], own][0].row, "rpd": mean_rpd(comparison.of(own, common))}
        for own in (variants if common else ())
    ]
    effects = {}
    for factor in ("method", *comparison.factors):
        levels = grouped((row for row in means if row.get(factor) is not None), _cell(factor))
        if len(levels) > 1 or (levels and factor == "method" and not comparison.factors):
            effects[factor] = {
                shown_setting(level): mean(row["rpd"] for row in levels[level]) or 0.0
                for level in sorted(levels, key=level_order)
            }
    return effects


def _cell(column: str) -> Callable[[Row], Cell]:
    return lambda row: row[column]


def setup(rows: Sequence[Row]) -> Exhibit:
    groups = grouped(rows, lambda row: (row.get("machine"), row.get("versions")))
    lines = [(len(own), *(cell or "not recorded" for cell in key)) for key, own in groups.items()]
    caption = "The machines and versions with which the runs were made."
    return Exhibit("Setup", caption, ("runs", "machine", "versions"), lines)
