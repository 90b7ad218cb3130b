"""What one proof's duals pay the routes, and what the routes' reduced costs then are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lrip_models.verifier.certificate import Branch, Indices
from lrip_models.verifier.exact import ZERO
from lrip_models.verifier.labelling import Cuts, Integers
from lrip_models.verifier.limits import most_listed_stops
from lrip_models.verifier.pool import Pool
from lrip_models.verifier.pricing import Pricer
from lrip_models.verifier.refusal import require
from lrip_models.verifier.region import Region, arcs_of
from lrip_models.verifier.rows import Inequality

Pools = dict[int, Pool]  # by source; one without a pool has no routes
LARGEST_LOSS = 2**57  # of a visit, once scaled


@dataclass(frozen=True)
class RoutePrices:
    """The rows' duals and the cuts' penalties are multiplied by `scale`, and are whole."""

    pricers: Sequence[Pricer]
    prizes: list[list[Fraction]]  # of each source's nodes
    rows: list[tuple[Inequality, int]]
    cuts: Cuts
    scale: Fraction
    neighbours: Sequence[Indices] | None  # None if the proof names no list

    def least(self, k: int, region: Region, pools: Pools | None) -> Fraction:
        """Return a bound, of at most 0, on the reduced costs of a source's routes."""
        if not region.has_routes(k):
            return ZERO
        if pools is not None:
            return pools[k].least(self._arcs(k, region), self.cuts) / self.scale
        return self.pricers[k].least(self._arcs(k, region), self._ng_sets(), self.cuts) / self.scale

    def gain(self, region: Region, branch: Branch) -> Fraction:
        """Return what the bound gains where some route is one that the branch drops."""
        most = self._scaled_gain(branch)
        if branch.kind == "drop arcs":
            neighbours = self._ng_sets()
            for k in filter(region.has_routes, branch.sources):
                arcs = self._arcs(k, region)
                dropped = arcs_of(branch, k, len(arcs))
                most = max(0, self.pricers[k].least(arcs, neighbours, self.cuts, dropped, most))
        return most / self.scale

    def pools(self, region: Region, branch: Branch) -> Pools:
        """List the routes that the branch does not drop."""
        sources = list(filter(region.has_routes, range(len(self.pricers))))
        most = self._scaled_gain(branch)
        room = most_listed_stops(len(region.model.demand))
        neighbours = self._ng_sets()
        pools = {}
        for k in sources:
            arcs = self._arcs(k, region)
            pools[k] = self.pricers[k].pool(arcs, neighbours, self.cuts, most, room)
            room -= pools[k].stops
        return pools

    def drop_from(self, pools: Pools, region: Region, branch: Branch, depth: int) -> None:
        for k in filter(region.has_routes, pools):
            pools[k].drop_from(self._scaled_gain(branch), self._arcs(k, region), self.cuts, depth)

    def _scaled_gain(self, branch: Branch) -> int:
        return max(0, math.floor(Fraction(branch.gain) * self.scale))

    def _ng_sets(self) -> Sequence[Indices]:
        require(self.neighbours is not None, "it names no list of neighbours")
        neighbours = self.neighbours or ()
        count = len(self.prizes[0]) - 1
        fit = len(neighbours) == count and all(i < count for own in neighbours for i in own)
        require(fit, "its neighbours do not fit the instance")
        return neighbours

    def _arcs(self, k: int, region: Region) -> Integers:
        """Return the reduced costs of the arcs that the region leaves to a source."""
        gained = [max(math.ceil(prize * self.scale), -LARGEST_LOSS) for prize in self.prizes[k]]
        reduced = self.pricers[k].costs(self.scale) - np.array(gained, np.int64)
        for form, dual in self.rows:
            if k in form.sources:
                reduced[np.ix_(form.tails, form.heads)] -= dual
        return self.pricers[k].arcs(reduced, region.arcs(k))
