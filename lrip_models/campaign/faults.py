"""The runs of a campaign that went wrong."""

from collections.abc import Sequence

from lrip_models.campaign.trial import Row
from lrip_models.core.table import Table

FALSE_BOUND = 1e-4  # published values are rounded


def faults(rows: Sequence[Row]) -> Table:
    lines = [(r["instance"], r["method"], r["seed"], r["error"]) for r in rows if r.get("error")]
    for row in rows:
        bound = row.get("lower_bound")
        best = row.get("best_known")
        if bound and best and row["bound_scope"] == "global" and bound > best * (1 + FALSE_BOUND):
            cause = f"its bound, {bound:.12g}, is above the best known value, {best:.12g}"
            lines.append((row["instance"], row["method"], row["seed"], cause))
    return Table("Faults", ("instance", "method", "seed", "cause"), lines)
