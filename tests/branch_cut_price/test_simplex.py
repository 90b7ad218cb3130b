"""The dense simplex method against SciPy's solver, on degenerate LPs that keep changing."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from lrip_models.branch_cut_price.simplex import program
from lrip_models.branch_cut_price.simplex.entries import NO_ENTRIES, Entries
from lrip_models.solvers.highs import Status


def entries(block):
    rows, columns = np.nonzero(block)
    return Entries(rows, columns, block[rows, columns])


class Twins:
    """A set-partitioning LP with many ties, both in a program and in plain arrays."""

    def __init__(self, seed, scale):
        self.draw = np.random.default_rng(seed)
        self.scale = scale
        self.program = program.Program(100 * scale, np.zeros(1, np.bool_))
        rows = int(self.draw.integers(3, 40))
        self.matrix = np.zeros((rows, 0))
        self.sides = np.ones((2, rows))
        self.cost = self.upper = np.zeros(0)
        self.program.add_rows(*self.sides, NO_ENTRIES)
        self.add_columns(np.eye(rows), np.full(rows, 30.0))
        self.first = rows

    def add_columns(self, block=None, cost=None):
        if block is None:
            block = 1.0 * (self.draw.random((len(self.matrix), 25)) < 0.2)
            cost = self.draw.integers(1, 9, 25)
        upper = self.draw.choice([1.0, np.inf], len(cost))
        self.program.add_columns(self.scale * cost, 0.0 * cost, upper, entries(block))
        self.matrix = np.hstack([self.matrix, block])
        self.cost = np.append(self.cost, self.scale * cost)
        self.upper = np.append(self.upper, upper)

    def form(self):
        form = self.draw.integers(0, 3, len(self.cost)) * (self.draw.random(len(self.cost)) < 0.3)
        return form * (np.arange(len(form)) >= self.first) * 1.0

    def add_rows(self):
        block = np.array([self.form(), self.form()])
        sides = np.array([[-np.inf, -1.0], self.draw.integers(0, 4, 2)])
        self.program.add_rows(*sides, entries(block))
        self.matrix = np.vstack([self.matrix, block])
        self.sides = np.hstack([self.sides, sides])

    def delete(self):
        """Half of the time only what is slack or not basic, so that the inverse is kept."""
        basic, slack = self.program.basic()
        rows = self.draw.random(len(slack)) < 0.5
        columns = self.draw.random(len(basic)) < 0.7
        if self.draw.random() < 0.5:
            rows |= ~slack
            columns |= basic
        rows[: self.first] = columns[: self.first] = True
        self.program.keep(rows, columns)
        self.matrix = self.matrix[np.ix_(rows, columns)]
        self.sides = self.sides[:, rows]
        self.cost = self.cost[columns]
        self.upper = self.upper[columns]

    def change_columns(self):
        every = np.arange(len(self.cost))
        self.upper[(self.draw.random(len(every)) < 0.1) & (every >= self.first)] = 0.0
        self.cost[self.draw.choice(every, 3)] = 5 * self.scale
        self.program.set_column_bounds(every, 0.0 * every, self.upper)
        self.program.set_costs(every, self.cost)

    def optimum(self, *more):
        rows = [LinearConstraint(self.matrix, *self.sides), *more]
        found = milp(self.cost / self.scale, constraints=rows, bounds=Bounds(0, self.upper))
        return found.fun * self.scale if found.success else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_each_solve_is_optimal_without_highs(seed, monkeypatch):
    monkeypatch.delattr(program, "LinearProgram")
    twins = Twins(seed, 10.0 ** (6 * (seed % 3 - 1)))
    changes = [twins.add_columns, twins.add_rows, twins.delete, twins.change_columns]
    for _ in range(30):
        for change in twins.draw.choice(changes, 2):
            change()
        assert twins.program.solve(lambda: 10.0) == Status.kOptimal
        assert twins.program.value() == pytest.approx(twins.optimum(), rel=1e-7, abs=0)
        x, duals = twins.program.solution()
        activity = twins.matrix @ x
        assert (twins.sides[0] - 1e-6 <= activity).all()
        assert (activity <= twins.sides[1] + 1e-6).all()
        reduced = twins.cost - duals @ twins.matrix
        assert twins.program.reduced_costs() == pytest.approx(reduced, abs=1e-7 * twins.scale)
        assert (reduced[x < twins.upper - 1e-6] > -1e-7 * twins.scale).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_probe_with_enough_pivots_gives_each_childs_optimum(seed):
    twins = Twins(seed, 1.0)
    for change in twins.add_columns, twins.add_columns, twins.add_rows:
        change()
    prober = twins.program.prober()
    parent = twins.optimum()
    forms = np.array([twins.form() for _ in range(5)])
    most = np.floor(forms @ twins.program.solution()[0])
    rises = prober.rises(forms, most, 1000, np.inf)
    for form, limit, found in zip(forms, most, rises, strict=True):
        children = LinearConstraint(form, ub=limit), LinearConstraint(form, lb=limit + 1)
        expected = [twins.optimum(child) - parent for child in children]
        assert found == pytest.approx(expected, abs=1e-4)
    assert (prober.rises(forms, most, 1, np.inf) <= rises + 1e-4).all()


def test_an_infeasible_lp_gets_a_ray_from_highs():
    twins = Twins(0, 1.0)
    every = np.arange(len(twins.cost))
    twins.program.set_column_bounds(every, 0.0 * every, np.full(len(every), 0.5))
    assert twins.program.solve(lambda: 10.0) == Status.kInfeasible
    assert twins.program.dual_ray().max() > 0
