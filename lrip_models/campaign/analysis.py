"""What a campaign's rows say: means for each variant, paired tests, and main effects."""

import itertools
import json
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence

from lrip_models import measures
from lrip_models.campaign.run_log import FIRST, LAST
from lrip_models.campaign.trial import Row
from lrip_models.core.result import relative_gap
from lrip_models.core.table import Table

MOST_VARIANTS_TO_PAIR = 6  # with more, each is tested against the best only
FALSE_BOUND = 1e-4  # published values are rounded


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def factors_of(rows: Sequence[Row]) -> list[str]:
    """Return the columns that were varied."""
    names = dict.fromkeys(
        key for row in rows for key in row if key not in (*FIRST, *LAST, "rpd", "bound_from")
    )
    return [n for n in ("method", *names) if len({row.get(n) for row in rows} - {None}) > 1]


def with_rpd(rows: Sequence[Row]) -> list[Row]:
    """Add each run's relative percentage deviation from the best run on its instance.

    For a front, that is the share of the hypervolume of all fronts together that it lacks.
    """
    groups = defaultdict(list)
    for row in rows:
        groups[row["instance"]].append(row)
    scored = []
    for group in groups.values():
        costs = (row["objective"] for row in group if row.get("objective") is not None)
        best = min(costs, default=None)
        fronts = {row["run"]: json.loads(row["front"]) for row in group if row.get("front")}
        union = list(itertools.chain(*fronts.values()))
        for row in group:
            rpd = None
            if row["run"] in fronts:
                share = measures.all_measures(fronts[row["run"]], union)["hypervolume"]
                rpd = max(0.0, 100 * (1 - share))
            elif row.get("objective") == 0:
                rpd = 0.0
            elif row.get("objective") and best:
                rpd = 100 * (row["objective"] / best - 1)
            scored.append({**row, "rpd": rpd})
    return scored


def _variants(rows: Sequence[Row]) -> dict[str, list[Row]]:
    factors = [name for name in factors_of(rows) if name != "method"]
    variants = defaultdict(list)
    for row in with_rpd(rows):
        settings = (f"{name}={row[name]}" for name in factors if row.get(name) is not None)
        variants[" ".join([row["method"], *settings])].append(row)
    return variants


def summary(rows: Sequence[Row]) -> Table:
    """Bounds that hold for one plan only count neither as proofs nor as certified gaps."""
    lines = []
    shared = {
        r["instance"]: r["lower_bound"]
        for r in rows
        if r.get("bound_from") and r.get("lower_bound")
    }
    for name, own in _variants(rows).items():
        gaps = (relative_gap(row.get("objective"), shared.get(row["instance"])) for row in own)
        whole = [row for row in own if row.get("bound_scope") == "global"]
        solved = [row for row in own if row["status"] in ("optimal", "feasible")]
        above = (
            100 * (r["objective"] / r["best_known"] - 1)
            for r in own
            if r.get("objective") and r.get("best_known")
        )
        certified = (100 * row["gap"] for row in whole if row.get("gap") is not None)
        lines.append(
            (
                name,
                len(own),
                len(solved),
                sum(row["status"] == "optimal" for row in whole),
                mean(above),
                mean(certified),
                *([mean(gap and 100 * gap for gap in gaps)] if shared else []),
                mean(row["rpd"] for row in own),
                mean(row.get("runtime") for row in own),
            )
        )
    columns = ["variant", "runs", "solved", "proven", "above best known %", "certified gap %"]
    columns += ["gap to shared bound %"] * bool(shared) + ["RPD %", "seconds"]
    return Table("Means", columns, lines)


def paired_tests(rows: Sequence[Row]) -> Table:
    """Wilcoxon's signed-rank test on each instance's mean RPD, or on one instance's seeds."""
    from scipy.stats import wilcoxon

    unit = "instance" if len({row["instance"] for row in rows}) > 1 else "seed"
    scores = {
        name: {
            key: value
            for key in dict.fromkeys(row[unit] for row in own)
            if (value := mean(row["rpd"] for row in own if row[unit] == key)) is not None
        }
        for name, own in _variants(rows).items()
    }
    ranked = sorted(filter(scores.get, scores), key=lambda v: statistics.fmean(scores[v].values()))
    pairs = list(itertools.combinations(ranked, 2))
    lines = []
    for a, b in pairs if len(ranked) <= MOST_VARIANTS_TO_PAIR else pairs[: len(ranked) - 1]:
        gains = [
            round(scores[b][key] - value, 7) for key, value in scores[a].items() if key in scores[b]
        ]
        unequal = [gain for gain in gains if gain]
        p_value = float(wilcoxon(unequal).pvalue) if unequal else 1.0
        wins = sum(gain > 0 for gain in gains)
        if gains:
            lines.append((a, b, len(gains), wins, len(unequal) - wins, p_value))
    columns = "variant", "against", "pairs", "wins", "losses", "p"
    return Table(f"Paired Wilcoxon tests, by {unit}", columns, lines)


def main_effects(rows: Sequence[Row]) -> dict[str, dict[str, float]]:
    """Return the mean RPD at each level of each factor."""
    scored = with_rpd(rows)
    effects = {}
    for factor in factors_of(rows) or ["method"]:
        levels = dict.fromkeys(row[factor] for row in rows if row.get(factor) is not None)
        means = {str(v): mean(row["rpd"] for row in scored if row.get(factor) == v) for v in levels}
        effects[factor] = {level: value for level, value in means.items() if value is not None}
    return effects


def faults(rows: Sequence[Row]) -> Table:
    lines = [(r["instance"], r["method"], r["seed"], r["error"]) for r in rows if r.get("error")]
    for row in rows:
        bound = row.get("lower_bound")
        best = row.get("best_known")
        if bound and best and row["bound_scope"] == "global" and bound > best * (1 + FALSE_BOUND):
            cause = f"its bound, {bound:.12g}, is above the best known value, {best:.12g}"
            lines.append((row["instance"], row["method"], row["seed"], cause))
    return Table("Faults", ("instance", "method", "seed", "cause"), lines)
