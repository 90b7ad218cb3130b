"""The Lagrangian bound that one proof's duals give. Any duals give a true one."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from lrip_models.verifier.certificate import Part, Proof, Row
from lrip_models.verifier.depots import bands_of, least_cost, possible_loads
from lrip_models.verifier.exact import ZERO
from lrip_models.verifier.labelling import Cuts
from lrip_models.verifier.limits import MOST_RANK_ONE, MOST_REMEMBERED, Budget
from lrip_models.verifier.model import Model
from lrip_models.verifier.pricing import Pricer, packed_cuts, scale_to
from lrip_models.verifier.refusal import at, require
from lrip_models.verifier.region import ALL_ROUTES, SOURCES, Key, Region, Root
from lrip_models.verifier.route_prices import Pools, RoutePrices
from lrip_models.verifier.rows import Inequality, justified

# No price is larger once scaled, and a proof has under 2**15 rows, so their sum is under 2**58.
LARGEST_PRICE = 2**43


@dataclass(frozen=True)
class Prices:
    """Every solution costs at least `constant`, plus its sources' own costs, plus these prices."""

    constant: Fraction
    variables: dict[Key, Fraction]
    loads: list[Fraction]
    routes: RoutePrices | None = None


class Bounds:
    def __init__(self, model: Model, part: Part, budget: Budget) -> None:
        require(
            len(part.bands) == len(model.sources),
            f"it must have bands for {len(model.sources)} sources",
        )
        self._model = model
        self._part = part
        loads = possible_loads(model)
        self.bands = [
            bands_of(model, source, starts, loads)
            for source, starts in zip(model.sources, part.bands, strict=True)
        ]
        self.root = Root(model, [len(own) for own in self.bands])
        self._pricers = [Pricer(model, source, budget) for source in model.sources]

    def at(self, region: Region, prices: Prices | None) -> Fraction | None:
        """Return a bound on the region's solutions, or None if its ranges leave none."""
        prices = prices or Prices(self._model.constant, {}, [ZERO] * len(self.bands))
        total = prices.constant
        for key, part in (SOURCES, "open"), (ALL_ROUTES, "routes"):
            most = sum(region.range_of((part, k, 0))[1] for k in range(len(self.bands)))
            low, high = region.range_of(key)
            high = min(high, most)
            if low > high:
                return None
            total += min(prices.variables.get(key, ZERO) * end for end in (low, high))
        for k, bands in enumerate(self.bands):
            if (own := least_cost(region, k, bands, prices.variables, prices.loads[k])) is None:
                return None
            total += own
        return total

    def priced(
        self, proof: Proof, routes: RoutePrices, region: Region, pools: Pools | None
    ) -> Prices:
        """Move each row into the objective, and charge each route the least that one may gain."""
        constant = self._model.constant + sum(map(Fraction, proof.customers))
        variables: dict[Key, Fraction] = defaultdict(Fraction)
        for form, dual in routes.rows:
            constant += form.right * dual / routes.scale
            for key, factor in form.terms:
                variables[key] -= factor * dual / routes.scale
        variables[SOURCES] = Fraction(proof.sources)
        variables[ALL_ROUTES] = Fraction(proof.all_routes)
        for k in range(len(self.bands)):
            least = routes.least(k, region, pools)
            variables["open", k, 0] -= variables[SOURCES]
            variables["routes", k, 0] += Fraction(proof.routes[k]) + least - variables[ALL_ROUTES]
        return Prices(constant, dict(variables), list(map(Fraction, proof.loads)), routes)

    def route_prices(self, proof: Proof, region: Region, largest_gain: float) -> RoutePrices:
        """Check the proof's rows in its region, and restate its duals in whole numbers."""
        model = self._model
        sources = range(len(self.bands))
        sizes = len(proof.customers), len(proof.loads), len(proof.routes)
        require(
            sizes == (len(model.demand), len(sources), len(sources)),
            "its duals do not fit the instance",
        )
        rows = self._rows(proof, region)
        prizes = [
            [
                Fraction(dual) + (Fraction(proof.loads[k]) - model.sources[k].unit) * own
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
