"""Rank tests on a comparison. A failed run ranks below every solution."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from lrip_models.campaign.comparison import Comparison, Score

MOST_VARIANTS_TO_PAIR = 6  # with more, each is tested against the best only
DIGITS = 6  # of an RPD that count; further ones are noise, and would break ties


class Pair(NamedTuple):
    variant: str
    against: str
    wins: int
    ties: int
    losses: int
    p: float  # of Wilcoxon's signed-rank test
    holm_p: float


class Rank(NamedTuple):
    variant: str
    mean_rank: float
    p: float | None  # that it ranks like the best
    holm_p: float | None


class Friedman(NamedTuple):
    statistic: float
    p: float
    ranks: list[Rank]


class Blocks:
    """A mean RPD for each instance and variant. With one instance, its seeds are the blocks."""

    def __init__(self, comparison: Comparison) -> None:
        self.unit = "instance" if len(comparison.compared) != 1 else "seed"
        self.variants = comparison.variants
        columns = [comparison.of(variant, comparison.compared) for variant in self.variants]
        if self.unit == "seed":
            by_seed = [{score.row["seed"]: [score] for score in own[0]} for own in columns]
            seeds = sorted(set(by_seed[0]).intersection(*by_seed))
            columns = [[own[seed] for seed in seeds] for own in by_seed]
        worst = max((s.rpd or 0.0 for own in columns for runs in own for s in runs), default=0.0)
        values = [[_block_value(runs, 2 * worst + 1) for runs in own] for own in columns]
        self.values: NDArray[np.float64] = np.array(values).T.round(DIGITS)

    def __len__(self) -> int:
        return len(self.values)

    def mean_ranks(self) -> dict[str, float]:
        """Return the variants, the best first, with their mean ranks."""
        ranks = stats.rankdata(self.values, axis=1).mean(axis=0).tolist()
        return dict(sorted(zip(self.variants, ranks, strict=True), key=lambda own: own[1]))

    def pairs(self) -> list[Pair]:
        """Count wins, ties and losses, and test each pair."""
        column = dict(zip(self.variants, self.values.T, strict=True))
        pairs = list(itertools.combinations(self.mean_ranks(), 2))
        if len(self.variants) > MOST_VARIANTS_TO_PAIR:
            pairs = pairs[: len(self.variants) - 1]
        gains = [(column[b] - column[a]).round(DIGITS) for a, b in pairs]
        p_values = [
            float(stats.wilcoxon(own[own != 0]).pvalue) if own.any() else 1.0 for own in gains
        ]
        return [
            Pair(a, b, int((own > 0).sum()), int((own == 0).sum()), int((own < 0).sum()), p, holm_p)
            for (a, b), own, p, holm_p in zip(pairs, gains, p_values, holm(p_values), strict=True)
        ]

    def friedman(self) -> Friedman | None:
        """Test whether the variants differ, and then each against the best (Demšar 2006)."""
        blocks, variants = self.values.shape
        if variants < 3 or blocks < 2:
            return None
        all_tie = not np.ptp(self.values, axis=1).any()
        statistic, p = (0.0, 1.0) if all_tie else stats.friedmanchisquare(*self.values.T)
        (best, least), *others = self.mean_ranks().items()
        error = math.sqrt(variants * (variants + 1) / (6 * blocks))
        p_values = [float(2 * stats.norm.sf((rank - least) / error)) for _, rank in others]
        rest = zip(others, p_values, holm(p_values), strict=True)
        ranks = [Rank(best, least, None, None), *(Rank(*own, p, held) for own, p, held in rest)]
        return Friedman(float(statistic), float(p), ranks)


def _block_value(runs: Sequence[Score], beyond_all: float) -> float:
    """Any failure is worse than all solutions, and more failures are worse than fewer."""
    if failed := sum(run.rpd is None for run in runs):
        return beyond_all * (1 + failed / len(runs))
    return math.fsum(run.rpd or 0.0 for run in runs) / len(runs)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values for being tested together, by Holm's step-down method."""
    adjusted = [0.0] * len(p_values)
    largest = 0.0
    for done, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[place] = largest = max(largest, min(1.0, (len(p_values) - done) * p_values[place]))
    return adjusted
