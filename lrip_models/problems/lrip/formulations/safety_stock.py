"""Safety stock in the strong formulation: a second-order cone at each depot, since y² = y."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from lrip_heuristics.compiled import Floats
from lrip_heuristics.routing.risk import shares_of_the_root
from lrip_models.core.formulation import Expression, Model, Relaxation
from lrip_models.mip.solver_choice import takes_only_linear
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.risk import safety_rates, variances

# A solver's tolerance on a square is absolute, and a small root magnifies it.
CONE_SCALE = 100.0


def has_cones(instance: LripInstance) -> bool:
    return bool(len(variances(in_parts(instance))))


def add(m: Model, instance: LripInstance) -> Expression:
    """Return the yearly cost. Variances are counted in mean ones."""
    if not len(given := variances(instance)):
        return 0.0
    m.safety_stock = b = pyo.Block()
    b.variances = dict(zip(m.I, (given / given.mean()).tolist(), strict=True))
    b.unit = pyo.Param(initialize=math.sqrt(given.mean()))
    most = math.sqrt(len(given)) * (1 + 1e-12)
    b.deviation = pyo.Var(m.J, bounds=(0, most))

    @b.Constraint(m.J)
    def cone(b: Model, j: str) -> Expression:
        pooled = sum(own * m.serves[j, i] ** 2 for i, own in b.variances.items())
        return CONE_SCALE * pooled <= CONE_SCALE * b.deviation[j] ** 2

    @b.Constraint(m.J)
    def above_the_chord(b: Model, j: str) -> Expression:
        return sum(own * m.serves[j, i] for i, own in b.variances.items()) <= most * b.deviation[j]

    rates = zip(m.J, safety_rates(instance), strict=True)
    return sum(rate * b.unit.value * b.deviation[j] for j, rate in rates)


def _served(m: Model, j: str) -> Floats:
    return np.round([m.serves[j, i].value or 0.0 for i in m.I])


def _deviation(m: Model, j: str) -> float:
    return math.sqrt(_served(m, j) @ list(m.safety_stock.variances.values()))


def load(model: Model) -> None:
    """Set the deviations from the assignments that the model holds."""
    if model.component("safety_stock") is not None:
        for j, variable in model.safety_stock.deviation.items():
            variable.set_value(_deviation(model, j), skip_validation=True)


class PolymatroidRounds(Relaxation):
    """For a linear solver, replace the cones by cuts that are tight at the plans seen so far."""

    LINEARISES = True

    def __init__(self, model: Model, solver: str) -> None:
        super().__init__(model, solver)
        self._block = model.component("safety_stock")
        is_replaced = self._block is not None and takes_only_linear(solver)
        cones = self._block.cone.values() if is_replaced else ()
        self._replaced = [cone for cone in cones if cone.active]
        self._seen: dict[bytes, Floats] = {}
        self._cut = 0
        for cone in self._replaced:
            cone.deactivate()
        if self._replaced:
            self._block.cuts = pyo.ConstraintList()
            self.notice()
            self.tighten()

    def notice(self) -> None:
        for cone in self._replaced:
            served = _served(self.model, cone.index())
            self._seen.setdefault(served.tobytes(), served)

    def tighten(self) -> bool:
        """A cut that is tight for some customers holds at every depot."""
        new = list(self._seen.values())[self._cut :]
        self._cut = len(self._seen)
        m = self.model
        for served in new:
            variance = np.array(list(self._block.variances.values()))
            order = np.argsort(-served, kind="stable")
            for core in {0, int(served.sum())}:
                shares = shares_of_the_root(variance, order, core, variance.sum()).tolist()
                for j in (cone.index() for cone in self._replaced):
                    below = sum(own * m.serves[j, i] for i, own in zip(m.I, shares, strict=True))
                    self._block.cuts.add(below <= self._block.deviation[j])
        return bool(new)

    @contextlib.contextmanager
    def exactly(self) -> Iterator[None]:
        self.complete_start()
        yield

    def complete_start(self) -> None:
        for j, variable in self._block.deviation.items() if self._block is not None else ():
            variable.set_value(max(variable.value or 0.0, _deviation(self.model, j)), True)

    def restore(self) -> None:
        for cone in self._replaced:
            cone.activate()
        if self._replaced:
            self._block.del_component("cuts")
