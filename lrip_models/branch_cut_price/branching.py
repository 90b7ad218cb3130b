"""Strong branching: choose the split that raises the LP's value most on both sides."""

import numpy as np

from lrip_heuristics.compiled import Floats, Longs
from lrip_models.branch_cut_price.candidates import Candidate, Candidates
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.master import Master, Relaxation

PHASES = (12, 12), (40, 3), (200, 1)  # the most pivots, and how many candidates go on


def branch(context: Context, master: Master, lp: Relaxation) -> Candidate | None:
    """Try many candidates briefly, and the best of them at length. Idle threads take a part."""
    history = context.pseudo_costs
    gap = min(max(context.cutoff() - lp.value, 1e-9 * context.magnitude()), context.magnitude())
    candidates = Candidates(master.problem, master.node, lp, history).listed(gap)
    if len(candidates) < 2 or not (prober := master.prober()):
        return next(iter(candidates), None)
    forms = master.forms_of([candidate.row for candidate in candidates])
    most = np.array([candidate.most for candidate in candidates], np.float64)

    def scores_of(places: Longs, pivots: int) -> Floats:
        parts = np.array_split(places, 1 if context.workers.is_busy() else 2)
        rises = context.workers.map(
            lambda n, _: prober.rises(forms[parts[n]], most[parts[n]], pivots, gap),
            range(len(parts)),
        )
        return np.asarray(np.clip(np.concatenate(rises) / gap, 1e-6, 1).prod(axis=1))

    left = np.arange(len(candidates))
    for pivots, going_on in PHASES:
        if len(left) > going_on:
            scores = scores_of(left, pivots)
            if pivots == PHASES[0][0]:  # scores after more pivots would not compare
                for candidate, score in zip(candidates, scores.tolist(), strict=True):
                    earlier = history.get(candidate.decision, score)
                    history[candidate.decision] = (earlier + score) / 2
            left = left[np.argsort(-scores, kind="stable")[:going_on]]
    return candidates[int(left[0])]
