"""Outer polyhedra of cones, so that a MILP solver can bound a second-order cone model.

This is Ben-Tal and Nemirovski's construction. A vector is folded into the first quadrant, then
rotated and folded again and again, which halves its angle each time and never shortens it.
"""

import contextlib
import math
from collections.abc import Iterator

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Model, Relaxation
from lrip_models.mip.solver_choice import takes_only_linear

ROTATIONS = (5, 9, 13)  # a length is then short by at most 1.2e-3, 4.7e-6 and 1.9e-8 of itself
SMOOTHING = 1e-7  # of the map's diagonal


class SmoothedNorms(Relaxation):
    """Couenne stops at the square root's derivative at zero, so round that corner off from below.

    The model's lengths are sqrt(x² + y² + s²) - s, with s = `model.smoothing`, which is else zero.
    """

    def __init__(self, model: Model, solver: str) -> None:
        super().__init__(model, solver)
        self._smoothing = SMOOTHING * (model.symbols.farthest() or 1.0) * (solver == "couenne")
        model.smoothing.set_value(self._smoothing)

    @contextlib.contextmanager
    def exactly(self) -> Iterator[None]:
        self.model.smoothing.set_value(0.0)
        try:
            yield
        finally:
            self.model.smoothing.set_value(self._smoothing)

    def restore(self) -> None:
        self.model.smoothing.set_value(0.0)


class OuterPolyhedra(SmoothedNorms):
    """For a linear solver, replace `model.cone`: length >= the norm of (`cone_x`, `cone_y`)."""

    LINEARISES = True

    def __init__(self, model: Model, solver: str) -> None:
        super().__init__(model, solver)
        self._rotations = list(ROTATIONS) if takes_only_linear(solver) else []
        self._replaced = [cone for cone in model.cone.values() if cone.active and self._rotations]
        for cone in self._replaced:
            cone.deactivate()
        self.tighten()

    def tighten(self) -> bool:
        """Put the next finer polyhedra in place of the cones, or return False after the finest."""
        if not self._rotations:
            return False
        m = self.model
        self._steps = rotations = self._rotations.pop(0)
        m.del_component("polyhedra")
        m.polyhedra = block = pyo.Block()
        block.cones = pyo.Set(initialize=range(len(self._replaced)))
        block.along = pyo.Var(block.cones, range(rotations + 1), domain=pyo.NonNegativeReals)
        block.across = pyo.Var(block.cones, range(rotations + 1), domain=pyo.NonNegativeReals)

        def faces(_: Model, cone: int, step: int, face: int) -> Expression:
            along, across = block.along[cone, step], block.across[cone, step]
            x, y = self._rotated(cone, step)
            if face < 2:
                return across >= (y if face else -y)
            if step:
                return along == x if face == 2 else pyo.Constraint.Skip
            return along >= (x if face == 2 else -x)

        def covers(_: Model, cone: int) -> Expression:
            return block.along[cone, rotations] <= m.cone_length[self._replaced[cone].index()]

        block.faces = pyo.Constraint(block.cones, range(rotations + 1), range(4), rule=faces)
        block.covers = pyo.Constraint(block.cones, rule=covers)
        return True

    def _rotated(self, cone: int, step: int) -> tuple[Expression, Expression]:
        """Return a cone's vector after this step's rotation, before it is folded."""
        m = self.model
        index = self._replaced[cone].index()
        if not step:
            return m.cone_x[index], m.cone_y[index]
        x, y = m.polyhedra.along[cone, step - 1], m.polyhedra.across[cone, step - 1]
        cosine, sine = math.cos(math.pi / 2 ** (step + 1)), math.sin(math.pi / 2 ** (step + 1))
        return cosine * x + sine * y, cosine * y - sine * x

    @contextlib.contextmanager
    def exactly(self) -> Iterator[None]:
        m = self.model
        for index, length in m.cone_length.items():
            norm = math.hypot(m.cone_x[index].value, m.cone_y[index].value)
            length.set_value(max(length.value, norm), skip_validation=True)
        with super().exactly():
            yield

    def complete_start(self) -> None:
        with self.exactly():  # the last round's solution was charged too little for this one
            pass
        for cone in range(len(self._replaced)):
            for step in range(self._steps + 1):
                x, y = map(pyo.value, self._rotated(cone, step))
                self.model.polyhedra.along[cone, step].set_value(abs(x))
                self.model.polyhedra.across[cone, step].set_value(abs(y))

    def restore(self) -> None:
        super().restore()
        self.model.del_component("polyhedra")
        for cone in self._replaced:
            cone.activate()
