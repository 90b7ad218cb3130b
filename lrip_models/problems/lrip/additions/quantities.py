"""Restate a user's linear additions, to any formulation, in quantities that the master has."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from lrip_heuristics.routing.data import Network
from lrip_models.mip.users.changes import (
    Changes,
    Range,
    Terms,
    path_of,
    range_of,
    split,
    with_fixed,
)
from lrip_models.mip.users.propagation import Rule
from lrip_models.problems.lrip.formulations import nonlinear, paper, strong
from lrip_models.problems.lrip.formulations.meanings import Meaning
from lrip_models.problems.lrip.formulations.symbols import vehicle_load_limit
from lrip_models.problems.lrip.instance import LripInstance

ANY = -1  # type of vehicle, or depot
BINARY = Range(0, 1, True)
_MEANINGS = {"strong": strong.MEANINGS, "paper": paper.MEANINGS, "nonlinear": nonlinear.MEANINGS}


class Quantity(NamedTuple):
    """Sites are numbered as in the network.

    The kinds are the strong formulation's variables; "own" for a user's; and, since the paper's
    models allow it, "idle" for a depot that is paid for without a route, with "spare" for its
    order multiple. Routes, drives and services may be those of one type of vehicle.
    """

    kind: str
    first: int
    second: int = 0
    vehicle: int = ANY


class UntranslatedError(Exception):
    """It says what the master cannot hold."""


class Additions:
    """`left_out` gives a reason for each addition that is not among `rules` and `costs`."""

    def __init__(self, changes: Changes, instance: LripInstance, network: Network) -> None:
        """Restate each addition in the master's quantities, or note why it is left out."""
        self._model = changes.model
        self._network = network
        declared = _MEANINGS[changes.snapshot.formulation]
        self._meanings = {id(self._model.find_component(name)): declared[name] for name in declared}
        self._site = {s.id: n for n, s in enumerate((*instance.customers, *instance.depots))}
        self._type = {own.id: n for n, own in enumerate(instance.vehicle_types or ())}
        self._customers = len(instance.customers)
        self._vehicles = network.capacity / vehicle_load_limit(instance)
        self._own = {id(variable): n for n, variable in enumerate(changes.added_variables)}
        self.own = changes.added_variables
        self.ranges: dict[Quantity, Range] = {}
        self.rules: list[Rule[Quantity]] = []
        self.costs: dict[Quantity, float] = {}
        self.multiples: dict[int, list[int]] = {}  # all of them, where an addition names any
        self.idle_costs: dict[Quantity, float] = {}  # the formulation's own
        self.left_out = [f"{sos.name} is a special ordered set" for sos in changes.special_sets]
        self.has_all_costs = True
        added = changes.added_costs()
        self.constant = added.constant
        for variable, _ in changes.narrowed:
            self._add_rule(
                f"the range of {variable.name}", [(variable, 1.0)], *range_of(variable)[:2]
            )
        self.ranges |= {Quantity("own", n): range_of(v) for n, v in enumerate(self.own)}
        with with_fixed(changes.variables, False):
            for row in changes.added_rows:
                terms, constant, rest = split(row.body)
                if rest is not None:
                    self.left_out.append(f"{row.name} is not linear")
                    continue
                lower = -math.inf if row.lb is None else row.lb - constant
                upper = math.inf if row.ub is None else row.ub - constant
                self._add_rule(row.name, terms, lower, upper)
        try:
            if added.nonlinear is not None:
                raise UntranslatedError("has a nonlinear term")
            self.costs = self._restated(added.terms)
        except UntranslatedError as error:
            self.left_out.append(f"the objective {error}")
            self.has_all_costs = False

    def _add_rule(self, name: str, terms: Terms, lower: float, upper: float) -> None:
        try:
            self.rules.append(Rule(name, self._restated(terms), lower, upper))
        except UntranslatedError as error:
            self.left_out.append(f"{name} {error}")

    def _restated(self, terms: Terms) -> dict[Quantity, float]:
        """Return a sum of the formulation's variables as a sum of the master's quantities."""
        total: dict[Quantity, float] = defaultdict(float)
        by_vehicle: dict[tuple[str, str], list[float]] = defaultdict(list)
        for variable, factor in terms:
            if id(variable) in self._own:
                total[Quantity("own", self._own[id(variable)])] += factor
            elif (meaning := self._meanings.get(id(variable.parent_component()))) is None:
                raise UntranslatedError(
                    f"uses {path_of(variable)}, which the master problem does not have"
                )
            elif meaning is Meaning.VEHICLE_DRIVES:
                by_vehicle[variable.index()[:2]].append(factor)
            else:
                for quantity, share in self._quantities(meaning, variable.index()).items():
                    total[quantity] += factor * share
        for (a, b), factors in by_vehicle.items():
            if len(factors) < len(self._model.K) or not math.isclose(min(factors), max(factors)):
                raise UntranslatedError("tells vehicles apart")
            total[Quantity("drive", self._site[a], self._site[b])] += factors[0]
        for quantity in total:
            self.ranges.setdefault(quantity, self._range(quantity))
        return {quantity: factor for quantity, factor in total.items() if factor}

    def _quantities(self, meaning: Meaning, index: Any) -> dict[Quantity, float]:
        """Return the variable with this meaning and index as a weighted sum of quantities."""
        if meaning is Meaning.DRIVES:
            return {Quantity("drive", self._site[index[0]], self._site[index[1]]): 1.0}
        if meaning is Meaning.TYPE_DRIVES:
            a, b, t = index
            return {Quantity("drive", self._site[a], self._site[b], self._type[t]): 1.0}
        if meaning is Meaning.TYPE_CALLS:
            return {Quantity("serves", ANY, self._site[index[1]], self._type[index[0]]): 1.0}
        if meaning is Meaning.TYPE_ROUTES:
            j = self._site[index[1]] - self._customers
            return {Quantity("routes", j, 0, self._type[index[0]]): 1.0}
        depot, rest = index if isinstance(index, tuple) else (index, None)
        j = self._site[depot] - self._customers
        match meaning:
            case Meaning.OPEN:
                return {Quantity("open", j): 1.0}
            case Meaning.PAID_FOR:
                return self._paid_for(j, math.inf)
            case Meaning.PAID_FOR_AND_ORDERING:
                return self._paid_for(j, self._model.n[depot].ub)
            case Meaning.ROUTES:
                return {Quantity("routes", j): 1.0}
            case Meaning.LOAD:
                return {Quantity("depot_load", j): self._vehicles}
            case Meaning.SERVES:
                return {Quantity("serves", j, self._site[rest]): 1.0}
        if j not in self.multiples:
            self.multiples[j] = [n for own, n in self._model.multiples if own == depot]
        match meaning:
            case Meaning.ORDERS:
                return {Quantity("orders", j, rest): 1.0}
            case Meaning.LOAD_AT_MULTIPLE:
                return {Quantity("load_at", j, rest): self._vehicles}
            case Meaning.HAS_MULTIPLE:
                return self._with_spares(j, {rest: 1.0})
            case Meaning.MULTIPLE:
                return self._with_spares(j, {n: float(n) for n in self.multiples[j]})
        raise UntranslatedError(f"uses a variable of the kind {meaning.name}")

    def _paid_for(self, j: int, multiple: float) -> dict[Quantity, float]:
        """Without a route, the depot pays its fixed cost, and orders with this multiple."""
        fixed, ordering = self._network.depots[["fixed", "ordering"]][j].item()
        self.idle_costs[Quantity("idle", j)] = fixed + ordering / multiple
        return {Quantity("open", j): 1.0, Quantity("idle", j): 1.0}

    def _with_spares(self, j: int, weights: dict[int, float]) -> dict[Quantity, float]:
        for n in weights:
            self.idle_costs[Quantity("spare", j, n)] = self._network.depots["ordering"][j] / n
        return {Quantity(kind, j, n): w for n, w in weights.items() for kind in ("orders", "spare")}

    def _range(self, quantity: Quantity) -> Range:
        if quantity.kind == "routes":
            return Range(0, self._customers, True)
        if quantity.kind in ("depot_load", "load_at"):
            network = self._network
            return Range(0, network.depots["capacity"][quantity.first] / network.capacity, False)
        if quantity.kind == "open" and self._network.rules.depots["kept"][quantity.first]:
            return Range(1, 1, True)
        return BINARY
