"""Why each constraint of the planar problem is there.

A solver needs long to place depots. So most witnesses ask for a plan that breaks a rule, or for
the range of a variable, which takes no lengths. The models call their depots D1, D2 and so on.
"""

from support.constraints.witness import Witness, arcs_along, impossible, least, most, site
from support.problems import planar


def instance(demands, depots, vehicle=None, depot=None, trunk=None):
    """The customers A, B, C and E lie in a row."""
    customers = [site("ABCE"[n], 3 + n, demand=demand) for n, demand in enumerate(demands)]
    return {
        "problem": "planar",
        "factory": {"x": 0, "y": 0},
        "depot_capacity": depot,
        "depot_cost": 2,
        "max_depots": depots,
        "trunk": {"capacity": trunk, "fixed_cost": 1},
        "delivery": {"capacity": vehicle, "fixed_cost": 1},
        "cost_per_distance": 1,
        "customers": customers,
    }


def never_driven(data, names, *paths):
    """The strong model has no solution that drives along the paths."""
    question = impossible(lambda m: [m.drive[arc] for arc in arcs_along(*paths)])
    return Witness(data, {"strong": names}, question)


def never_driven_by(data, names, trunks=(), routes=()):
    """The paper's has none in which each of its first vehicles drives along one of the paths."""

    def arcs(m):
        paths = [*zip(m.K1, trunks, strict=False), *zip(m.K2, routes, strict=False)]
        return [m.t[*arc, k] for k, own in paths for arc in arcs_along(*own.split(","))]

    return Witness(data, {"paper": names}, impossible(arcs))


def from_the_factory(m):
    return sum(m.y["factory", i, k] for i in m.I for k in m.K1)


AROUND_A_CORNER = instance([1, 1], 1) | {
    "customers": [site("A", 4, 0, demand=1), site("B", 4, 3, demand=1)]
}
TWO_DEPOTS = instance([1, 1], 2)

WITNESSES = {
    "a_depot_between_factory_and_customers": Witness(
        AROUND_A_CORNER,
        {
            "strong": [
                "vector_is_the_offset_if_driven[driven]",
                "sum_of_vectors",
                "cone",
            ],
            "paper": ["leave_where_you_enter[delivery]"],
        },
    ),
    "the_same_for_a_linear_solver": Witness(
        AROUND_A_CORNER, {"strong": ["polyhedra.faces", "polyhedra.covers"]}, solver="highs"
    ),
    "a_second_depot_that_stays_closed": Witness(
        TWO_DEPOTS, {"strong": ["vector_is_the_offset_if_driven[not driven]"]}
    ),
    "an_overfull_vehicle": never_driven(
        instance([4, 4, 4, 1], 1, vehicle=10),
        ["unload_the_demand", "vehicle_capacity"],
        "D1 A B C D1",
    ),
    "an_overfull_depot": never_driven(
        instance([6, 6, 2], 2, depot=10), ["depot_capacity"], "D1 A D1 B D1"
    ),
    "an_overfull_trunk_vehicle": never_driven(
        instance([6, 6, 2], 3, trunk=10),
        ["unload_at_the_depot", "trunk_capacity"],
        "factory D1 D2 factory",
        "D1 A D1",
        "D2 B D2",
    ),
    "a_route_that_forks": never_driven(instance([1, 1], 1), ["leave_once"], "D1 A D1", "A B"),
    "two_trunk_vehicles_at_a_depot": never_driven(
        instance([1, 1, 1], 3), ["trunk_enters_an_open_depot"], "factory D1 D3 factory D2 D3"
    ),
    "a_trunk_route_that_forks": never_driven(
        TWO_DEPOTS, ["trunk_leaves_an_open_depot"], "factory D1 D2 factory", "D1 factory"
    ),
    "single_stops_between_two_depots": never_driven(
        TWO_DEPOTS, ["neighbours_share_a_depot[at a depot]"], "D1 A D2 B D1"
    ),
    "pairs_between_two_depots": never_driven(
        instance([1, 1, 1, 1], 2),
        ["neighbours_share_a_depot[between customers]"],
        "D1 A C D2 B E D1",
    ),
    "a_cycle_of_customers": never_driven_by(
        instance([1, 1, 1], 1),
        ["unload_the_demand", "carry_only_where_you_drive[delivery]"],
        routes=["D1 A D1, B C B"],
    ),
    "a_cycle_of_depots": never_driven_by(
        instance([1, 1, 1], 3),
        ["unload_at_the_depot", "carry_only_where_you_drive[trunk]"],
        trunks=["factory D1 factory, D2 D3 D2"],
        routes=["D1 A D1", "D2 B D2", "D3 C D3"],
    ),
    "a_trunk_vehicle_that_returns_twice": never_driven_by(
        TWO_DEPOTS, ["leave_where_you_enter[trunk]"], trunks=["factory D1 factory, D2 factory"]
    ),
    "a_customer_on_two_routes": never_driven_by(
        instance([1, 1], 1), ["visit_once"], routes=["D1 A D1", "D1 A B D1"]
    ),
    "a_depot_on_two_trunk_routes": never_driven_by(
        TWO_DEPOTS, ["one_trunk_vehicle_per_depot"], trunks=["factory D1 factory"] * 2
    ),
    "a_trunk_vehicle_that_leaves_twice": never_driven_by(
        TWO_DEPOTS, ["leave_the_factory_once"], trunks=["factory D1 factory D2 factory"]
    ),
    "too_much_from_one_depot": never_driven_by(
        instance([1, 1], 2, depot=1),
        ["depot_capacity", "route_assigns_its_stops"],
        routes=["D1 A D1", "D1 B D1"],
    ),
    # No optimum rests on the rest, but the meaning of a variable does, and so does a user's rule.
    "a_customer_has_one_depot": Witness(
        instance([1, 2], 2),
        {"paper": ["one_depot_per_customer"]},
        most(lambda m: sum(m.u.values()), 2),
    ),
    "depots_get_the_demand": Witness(
        TWO_DEPOTS, {"paper": ["depot_gets_its_load"]}, most(lambda m: sum(m.B.values()), 2)
    ),
    "the_demand_leaves_the_factory": Witness(
        TWO_DEPOTS, {"paper": ["leave_the_factory_loaded"]}, most(from_the_factory, 2)
    ),
    "the_demand_leaves_the_depot": Witness(
        instance([1, 1], 1),
        {"paper": ["leave_the_depot_loaded"]},
        most(lambda m: sum(m.y["D1", j, k] for j in m.J for k in m.K2), 2),
    ),
    "a_vehicle_brings_nothing_where_it_does_not_call": Witness(
        TWO_DEPOTS,
        {"paper": ["deliver_only_where_you_call"]},
        least(lambda m: 2 * (m.t["factory", "D1", 1] + m.t["D2", "D1", 1]) - m.B["D1", 1], 0),
    ),
}

FEWER = "valid inequality: some optimum has no idle vehicle, and costs no more than a known plan"
CLOSING = "valid inequality, by the triangle inequality; and symmetry: a route's direction"
REDUNDANT = {
    "strong": {
        "enough_depots": "valid inequality: the depots must hold the total demand",
        "enough_trunks": "valid inequality: the trunk vehicles must hold the total demand",
        "enough_routes": "valid inequality: the vehicles must hold the total demand",
        "few_trunks": FEWER,
        "few_routes": FEWER,
        "close_from_each_last_stop": CLOSING,
        "close_to_each_first_stop": CLOSING,
        "detours_are_not_negative": CLOSING,
        "depots_in_the_order_of_their_first_customers": "symmetry: depots are alike",
        "trunks_start_with_their_earlier_end": "symmetry: a trunk route's direction",
        "one_depot_per_customer": "implied: a depot serves its routes, whose flow is its load",
        "only_open_depots_serve": "implied by depot_capacity, as every demand is positive",
        "enter_once": "implied: each demand needs an arc in, and there are as many as arcs out",
        "routes_return": "implied by neighbours_share_a_depot: a route ends where it began",
        "load_leaves_the_depot": "implied: the flow out of a depot is the demand that it serves",
        "carry_the_next_demand": "implied: a customer unloads from its one arc in",
    },
    "paper": {
        "leave_a_depot_once": "implied: by (16), a second start makes a customer's u sum to 2",
        "vehicle_capacity": "implied by (5), (13) and (17): one arc carries the route's load",
        "trunk_capacity": "implied by (6), (13) and (18): one arc carries the route's load",
    },
}


def _echelon(row):
    return "trunk" if row.index()[-1] in row.model().K1 else "delivery"


def _ends(row):
    customers = all(end in row.model().J for end in row.index()[:2])
    return "between customers" if customers else "at a depot"


FAMILIES = {
    "strong": {
        "neighbours_share_a_depot": _ends,
        "vector_is_the_offset_if_driven": lambda row: "driven" if row.index()[-1] else "not driven",
    },
    "paper": {"leave_where_you_enter": _echelon, "carry_only_where_you_drive": _echelon},
}


def reference(witness):
    return planar.brute_force(witness.data)[0]


def random_witnesses():
    """Only the strong model is asked to place two depots, which takes the paper's minutes."""
    kinds = ("plain", "collinear", "small_trunk")
    pair = planar.random_instance("plain", 0, customers=2) | {"max_depots": 1}
    triples = [planar.random_instance(kind, 0, customers=3) | {"max_depots": 2} for kind in kinds]
    return [Witness(pair), *map(_for_the_strong_model, triples)]


def _for_the_strong_model(data):
    return Witness(
        data, {"strong": []}, least(lambda m: m.problem_cost, planar.brute_force(data)[0])
    )
