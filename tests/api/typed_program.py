"""A user's program. It must run, and pass strict mypy with each of its ignores needed."""

from typing import assert_type

import lrip_models as lm
from lrip_models.lrip import Customer, Depot, Route

drawn = lm.generate("lrip", customers=4, depots=2)
assert_type(drawn, lm.LripInstance)
assert_type(drawn.customers[0].demand, float)
assert_type(lm.generate("planar", customers=3).factory.x, float)
assert_type(lm.generate("multilevel", preset=1).areas[0].stops, tuple[str, ...])
assert_type(lm.generate("crossdock", preset=1).docks[0].fixed_cost, float)

built = lm.LripInstance(
    depots=(Depot(id="D", x=0, y=0, fixed_cost=10),),
    customers=(Customer(id="A", x=3, y=4, demand=1),),
)
result = lm.solve(built, time_limit=20)
assert_type(result, lm.Result[lm.LripSolution])
assert result.solution is not None
assert_type(result.solution.routes[0].stops, list[str])
assert result.objective == 20

plan = lm.LripSolution(routes=[Route(depot="D", stops=["A"])])
assert lm.validate(built, plan).feasible
assert_type(lm.certify(built, result, time_limit=20).solution, lm.LripSolution | None)

front = lm.solve(lm.generate("fuzzy", customers=2, depots=1), time_limit=20)
assert_type(front.pick("cheapest").solution.routes[0].trips, list[list[str]])

read = lm.read("example:planar")
assert not isinstance(read, lm.LripInstance)
assert isinstance(read, lm.PlanarInstance)
assert_type(read.customers[0], lm.planar.Customer)


def status(of_any_problem: lm.Result) -> str:
    return of_any_problem.status


assert status(result) == "optimal"


def mistakes(instance: lm.Instance, solution: lm.LripSolution) -> None:
    print(drawn.docks)  # type: ignore[attr-defined]
    print(instance.customers)  # type: ignore[attr-defined]
    print(solution.trunks)  # type: ignore[attr-defined]
    Customer(id="B")  # type: ignore[call-arg]
    lm.solve(drawn, time_limit="a minute")  # type: ignore[arg-type]
