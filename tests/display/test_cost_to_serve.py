"""The cost by depot, route and customer."""

import math

import pytest
from board import BEST, network, result

from lrip_models.display.describing import cost_to_serve


def tables(instance, found):
    return [
        {row[0]: record for row, record in zip(table.rows, table.records(), strict=True)}
        for table in cost_to_serve(instance, found)
    ]


@pytest.mark.parametrize("extension", [0, 1234.567, -300_000.1])
def test_the_parts_add_up_exactly(extension):
    found = result(instance := network(), BEST)
    costs = found.costs | {"model_extension": extension}
    found = found.model_copy(update={"costs": costs, "objective": found.objective + extension})
    kinds = {
        "fixed": costs["fixed"],
        "transport": costs["dispatch"] + costs["travel"],
        "stock": costs["ordering"] + costs["holding"] + costs["safety"],
        "purchase": costs["purchase"],
        "model extension": extension,
    }
    for table in tables(instance, found):
        assert table.pop("(total)")["cost"] == found.objective
        assert math.fsum(row["cost"] for row in table.values()) == found.objective
        for kind, cost in kinds.items():
            assert sum(row.get(kind, 0) for row in table.values()) == pytest.approx(cost, rel=1e-12)


def test_each_cost_falls_where_the_page_says():
    found = result(instance := network(), BEST)
    depots, routes, customers = tables(instance, found)
    fixed = 120_000.1
    assert depots["W3"]["cost"] == customers["(depots without a route)"]["cost"]
    assert depots["W3"]["cost"] == pytest.approx(fixed)
    assert depots["W1"]["capacity used %"] == pytest.approx(23.5)
    assert [routes[n]["fill %"] for n in (1, 2)] == pytest.approx([100, 100 * 14 / 33])
    kiel = customers["K1"]  # both of its parts
    assert (kiel["load"], kiel["fixed"]) == pytest.approx((40, fixed * 40 / 47))
    assert kiel["cost per unit"] == pytest.approx(kiel["cost"] / (52 * 40))
    cycle = found.costs["ordering"] + found.costs["holding"]
    assert kiel["stock"] == pytest.approx(cycle * 40 / 47 + found.costs["safety"] * 36 / 45)
    # Without a demand, a customer pays only for travel, unless it has a depot to itself.
    far = [customers[name]["distance from depot"] for name in ("K1", "K2", "K3")]
    assert customers["K3"]["cost"] == pytest.approx(52 * routes[2]["distance"] * far[2] / sum(far))
    assert customers["K3"]["cost per unit"] is None
    assert customers["4"]["cost"] == pytest.approx(fixed + 52 * 90)
