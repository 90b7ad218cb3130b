"""The runs on one problem, scored so that no method gains by failing."""

import itertools
import json
import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import moocore
import numpy as np

from lrip_models.campaign.selection import Remarks, grouped, model_name, settings_of
from lrip_models.campaign.trial import Row
from lrip_models.core.hypervolume import corner_of
from lrip_models.core.result import OPTIMALITY_GAP, relative_gap
from lrip_models.errors import some_of
from lrip_models.runtime.bounds import refutes

OVERRUN = 1.1, 2.0  # a run may take its limit times the first, and the second in seconds more


class Score(NamedTuple):
    """One run, held against all those on its instance. A failed run has no figures but its time."""

    row: Row
    cost: float | None  # for a front, that of its cheapest point
    value: float | None  # the cost, or for a front its share of the hypervolume in percent
    rpd: float | None  # the relative percentage deviation from the best
    gap: float | None  # in percent, to the best bound on the instance


def mean(values: Iterable[float | None]) -> float | None:
    """There is no mean if a value is missing, as leaving out a bad run would improve it."""
    every = list(values)
    known = [value for value in every if value is not None]
    return statistics.fmean(known) if known and len(known) == len(every) else None


def shown_setting(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def cost_of(row: Row) -> float | None:
    """Return the cost of a run's solution, or of its front's cheapest point."""
    if row["status"] not in ("optimal", "feasible"):
        return None
    cost: float | None = min(json.loads(row["front"]))[0] if row.get("front") else row["objective"]
    return cost


def is_certified(row: Row) -> bool:
    """A bound that holds for one plan only is neither a proof nor a certified gap."""
    return row.get("bound_scope") in ("global", "model")


class Comparison:
    """A variant is a method with one combination of the settings that were varied."""

    def __init__(self, rows: Sequence[Row], remarks: Remarks) -> None:
        self.rows = rows
        self.problem = rows[0]["problem"]
        self.model = model_name(rows[0])
        self.has_fronts = any(row.get("front") for row in rows)
        names = dict.fromkeys(name for row in rows for name in settings_of(row))
        self.factors = [n for n in names if len({row.get(n) for row in rows} - {None}) > 1]
        variants = grouped(rows, self._variant).items()
        self.variants = [name for name, _ in sorted(variants, key=self._order)]
        instances = grouped(rows, lambda row: row["instance"])
        self.sizes = {name: _first(own, "instance_size") for name, own in instances.items()}
        self.best_known = {name: _first(own, "best_known") for name, own in instances.items()}
        self.instances = sorted(instances, key=lambda name: (self.sizes[name] or 0, _natural(name)))
        self.bounds = {name: _best_bound(own, remarks) for name, own in instances.items()}
        self.scores: dict[tuple[str, str], list[Score]] = {
            pair: [] for pair in itertools.product(self.instances, self.variants)
        }
        for name, own in instances.items():
            for score in _scored(own, self.bounds[name], self.has_fronts):
                self.scores[name, self._variant(score.row)].append(score)
        self.compared = self._comparable(remarks)
        self._warn_of_unequal_terms(remarks)

    def _variant(self, row: Row) -> str:
        own = (f"{n}={shown_setting(row[n])}" for n in self.factors if row.get(n) is not None)
        return " ".join([row["method"], *own])

    def _order(self, variant: tuple[str, list[Row]]) -> tuple[object, ...]:
        """Rows stand in the order in which runs ended, and tables must not depend on that."""
        row = variant[1][0]
        return row["method"], *(level_order(row.get(name)) for name in self.factors)

    def of(self, variant: str, instances: Iterable[str]) -> list[list[Score]]:
        return [self.scores[instance, variant] for instance in instances]

    def always_solved(self, variants: Sequence[str]) -> list[str]:
        """Return the compared instances on which no run of these variants has failed."""
        return [
            name
            for name in self.compared
            if all(s.rpd is not None for own in variants for s in self.scores[name, own])
        ]

    def ever_solving(self) -> list[str]:
        return [
            variant
            for variant in self.variants
            if any(s.rpd is not None for own in self.of(variant, self.compared) for s in own)
        ]

    def _comparable(self, remarks: Remarks) -> list[str]:
        """Return the instances that every variant has run, and that some run has solved."""
        lacking = [i for i in self.instances if not all(self.scores[i, v] for v in self.variants)]
        if lacking:
            remarks.warnings.append(
                f"Not every method has run on {some_of(lacking)}, so the means and tests leave "
                "those out. Running the campaign with all methods settles that."
            )
        unsolved = [
            name
            for name in self.instances
            if all(s.rpd is None for own in self.variants for s in self.scores[name, own])
        ]
        if unsolved:
            remarks.notes.append(f"No run has solved {some_of(unsolved)}, so none counts there.")
        return [name for name in self.instances if name not in {*lacking, *unsolved}]

    def _warn_of_unequal_terms(self, remarks: Remarks) -> None:
        counts = ({len(self.scores[i, v]) for v in self.variants} for i in self.compared)
        if any(len(own) > 1 for own in counts):
            remarks.warnings.append(
                "The methods have different numbers of runs, and more runs make a better best. "
                "Running the campaign with the same seeds for all settles that."
            )
        late = grouped(filter(_overran, self.rows), self._variant)
        for variant, own in late.items():
            remarks.warnings.append(
                f"{len(own)} runs of {variant} went past their time limit, and one took "
                f"{max(row['runtime'] for row in own):.3g} s. A function must keep that itself."
            )


def level_order(value: object) -> tuple[bool, float, str]:
    is_number = isinstance(value, int | float)
    return not is_number, value if isinstance(value, int | float) else 0.0, str(value)


def _natural(name: str) -> list[tuple[int, str]]:
    """Sort seed2 before seed10."""
    parts = ("".join(own) for _, own in itertools.groupby(name, str.isdecimal))
    return [(len(part), part) if part.isdecimal() else (0, part) for part in parts]


def _first(rows: Iterable[Row], column: str) -> float | None:
    return next((row[column] for row in rows if row.get(column) is not None), None)


def _overran(row: Row) -> bool:
    limit = row.get("time_limit")
    return isinstance(limit, int | float) and (row.get("runtime") or 0) > (
        OVERRUN[0] * limit + OVERRUN[1]
    )


def _best_bound(rows: Sequence[Row], remarks: Remarks) -> float | None:
    """Return the best bound of the runs on one instance that none of their solutions refutes."""
    least = min((cost for cost in map(cost_of, rows) if cost is not None), default=math.inf)
    bounded = [row for row in rows if is_certified(row) and row.get("lower_bound") is not None]
    if refuted := [row for row in bounded if refutes(least, row["lower_bound"])]:
        remarks.warnings.append(
            f"On {rows[0]['instance']}, a solution that costs {least:.12g} refutes the bound of "
            f"{refuted[0]['method']}, which was dropped. Please report this."
        )
    for row in refuted:
        row.update(lower_bound=None, gap=None, status=row["status"].replace("optimal", "feasible"))
    return max((row["lower_bound"] for row in bounded if row not in refuted), default=None)


def _scored(rows: Sequence[Row], bound: float | None, has_fronts: bool) -> list[Score]:
    """Score the runs on one instance. Within the gap that counts as optimal, they tie."""
    costs = list(map(cost_of, rows))
    best = min((cost for cost in costs if cost is not None), default=0.0)
    shares = _hypervolume_shares(rows) if has_fronts else [None] * len(rows)
    scores = []
    for row, cost, share in zip(rows, costs, shares, strict=True):
        if cost is None or (has_fronts and share is None):
            scores.append(Score(row, None, None, None, None))
            continue
        deviation = (cost - best) / (abs(best) or cost or 1.0) if share is None else 1 - share
        rpd = 100 * deviation if deviation > OPTIMALITY_GAP else 0.0
        gap = relative_gap(cost, bound)
        value = cost if share is None else 100 - rpd
        scores.append(Score(row, cost, value, rpd, gap and 100 * gap))
    return scores


def _hypervolume_shares(rows: Sequence[Row]) -> list[float | None]:
    """Return each front's share of the hypervolume of all of them together."""
    fronts = [json.loads(row.get("front") or "[]") for row in rows]
    if not any(fronts):
        return [None] * len(rows)
    union = moocore.filter_dominated(np.array(list(itertools.chain(*fronts)), np.float64))
    corner = list(corner_of(union))
    whole = moocore.hypervolume(union, ref=corner)
    return [float(moocore.hypervolume(own, ref=corner) / whole) if own else None for own in fronts]
