"""The Lagrangian bound that one proof's duals give. Any duals give a true one."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from lrip_models.verifier.certificate import Part, Proof, Row
from lrip_models.verifier.depots import bands_of, least_cost, least_of_source, possible_loads
from lrip_models.verifier.exact import ZERO
from lrip_models.verifier.labelling import Cuts
from lrip_models.verifier.limits import MOST_RANK_ONE, MOST_REMEMBERED, Budget
from lrip_models.verifier.model import Model
from lrip_models.verifier.pricing import Pricer, packed_cuts, scale_to
from lrip_models.verifier.refusal import at, require
from lrip_models.verifier.region import Key, Region, Root
from lrip_models.verifier.route_prices import Pools, RoutePrices
from lrip_models.verifier.rows import Inequality, justified

# No price is larger once scaled, and a proof has under 2**15 rows, so their sum is under 2**58.
LARGEST_PRICE = 2**43


@dataclass(frozen=True)
class Prices:
    """Every solution costs at least `constant`, plus its depots' own costs, plus these prices."""

    constant: Fraction
    variables: dict[Key, Fraction]
    loads: list[Fraction]  # by depot
    source_loads: list[Fraction]  # empty without types of vehicle
    routes: RoutePrices | None = None


class Bounds:
    def __init__(self, model: Model, part: Part, budget: Budget) -> None:
        kind = "depots" if model.type_routes else "sources"
        require(
            len(part.bands) == len(model.depots),
            f"it must have bands for {len(model.depots)} {kind}",
        )
        self._model = model
        self._part = part
        loads = possible_loads(model)
        self.bands = [
            bands_of(model, depot, starts, loads)
            for depot, starts in zip(model.depots, part.bands, strict=True)
        ]
        self.root = Root(model, [len(own) for own in self.bands])
        self._pricers = [Pricer(model, source, budget) for source in model.sources]
        source_loads = [ZERO] * len(model.sources) if model.type_routes else []
        self._no_prices = Prices(model.constant, {}, [ZERO] * len(model.depots), source_loads)

    def at(self, region: Region, prices: Prices | None) -> Fraction | None:
        """Return a bound on the region's solutions, or None if its ranges leave none."""
        prices = prices or self._no_prices
        total = prices.constant
        for key in self.root.totals:
            low, high = region.range_of_total(key)
            if low > high:
                return None
            total += min(prices.variables.get(key, ZERO) * end for end in (low, high))
        depots = (
            least_cost(region, j, bands, prices.variables, prices.loads[j])
            for j, bands in enumerate(self.bands)
        )
        sources = (
            least_of_source(region, k, prices.variables.get(("source routes", k, 0), ZERO), own)
            for k, own in enumerate(prices.source_loads)
        )
        for least in itertools.chain(depots, sources):
            if least is None:
                return None
            total += least
        return total

    def priced(
        self, proof: Proof, routes: RoutePrices, region: Region, pools: Pools | None
    ) -> Prices:
        """Move each row into the objective, and charge each route the least that one may gain."""
        model = self._model
        constant = model.constant + sum(map(Fraction, proof.customers))
        variables: dict[Key, Fraction] = defaultdict(Fraction)
        for form, dual in routes.rows:
            constant += form.right * dual / routes.scale
            for key, factor in form.terms:
                variables[key] -= factor * dual / routes.scale
        totals = proof.sources, proof.all_routes, *proof.type_routes
        for (total, parts), price in zip(self.root.totals.items(), totals, strict=True):
            variables[total] += Fraction(price)
            for key in parts:
                variables[key] -= Fraction(price)
        kind = "source routes" if model.type_routes else "routes"
        for k, price in enumerate(proof.routes):
            variables[kind, k, 0] += Fraction(price) + routes.least(k, region, pools)
        loads = list(map(Fraction, proof.loads))
        if not model.type_routes:
            return Prices(constant, dict(variables), loads, [], routes)
        depot_loads = list(map(Fraction, proof.depot_loads))
        for j, price in enumerate(proof.depot_routes):
            variables["routes", j, 0] += Fraction(price)
        for k, source in enumerate(model.sources):
            variables[kind, k, 0] -= Fraction(proof.depot_routes[source.depot])
            loads[k] -= depot_loads[source.depot]
        return Prices(constant, dict(variables), depot_loads, loads, routes)

    def route_prices(self, proof: Proof, region: Region, largest_gain: float) -> RoutePrices:
        """Check the proof's rows in its region, and restate its duals in whole numbers."""
        model = self._model
        sources = range(len(model.sources))
        depots = len(model.depots) if model.type_routes else 0
        sizes = (
            (proof.customers, len(model.demand)),
            (proof.loads, len(sources)),
            (proof.routes, len(sources)),
            (proof.depot_loads, depots),
            (proof.depot_routes, depots),
            (proof.type_routes, len(model.type_routes)),
        )
        require(all(len(own) == size for own, size in sizes), "its duals do not fit the instance")
        rows = self._rows(proof, region)
        units = [model.depots[source.depot].unit for source in model.sources]
        prizes = [
            [
                Fraction(dual) + (Fraction(proof.loads[k]) - units[k]) * own
                for dual, own in zip(proof.customers, model.demand, strict=True)
            ]
            + [Fraction(proof.routes[k])]
            for k in sources
        ]
        sizes_met = [*(max(own) for own in prizes), *(abs(Fraction(dual)) for *_, dual in rows)]
        scale = scale_to(
            max([*sizes_met, Fraction(largest_gain), Fraction(1, 2**300)]), LARGEST_PRICE
        )
        # Rows' duals are cut to the scale, and just those values are used from here on.
        whole = [(row, form, int(Fraction(dual) * scale)) for row, form, dual in rows]
        cuts = self._cuts([(row, -dual) for row, _, dual in whole if row.kind == "rank one"])
        lists = self._part.neighbours
        neighbours = lists[proof.neighbours] if proof.neighbours < len(lists) else None
        forms = [(form, dual) for _, form, dual in whole]
        return RoutePrices(self._pricers, prizes, forms, cuts, scale, neighbours)

    def _rows(self, proof: Proof, region: Region) -> list[tuple[Row, Inequality, float]]:
        rows = []
        for number, dual in proof.rows:
            with at(f"row {number}"):
                require(number < len(self._part.rows), "there is no such row")
                form = justified(row := self._part.rows[number], region, self.bands)
                require(form.sign * dual >= 0, "its dual has the wrong sign")
            rows.append((row, form, dual))
        return rows

    def _cuts(self, rank_one: list[tuple[Row, int]]) -> Cuts:
        nodes = len(self._model.demand) + 1
        most = min(MOST_RANK_ONE, MOST_REMEMBERED // nodes**2)
        require(len(rank_one) <= most, f"it has more than {most:,} rank-1 rows")
        return packed_cuts(rank_one, nodes)
