"""Why each constraint of the location, routing and inventory problem is there."""

from support.constraints.witness import Witness, least, most, one_way_streets, site
from support.problems import lrip, lrip_rules


def customer(name, x=0, y=0, demand=1, **own):
    return site(name, x, y, demand=demand, **own)


def depot(name, x=0, y=0, **own):
    costs = dict.fromkeys(("fixed_cost", "dispatch_cost", "order_cost", "holding_cost"), 0)
    return site(name, x, y, **costs | {"unit_cost": 0} | own)


def instance(depots, customers, **own):
    """A leg takes a time of 1 however long it is."""
    ids = [entry["id"] for entry in depots + customers]
    return {
        "problem": "lrip",
        "periods_per_year": 1,
        "vehicle_capacity": None,
        "cost_per_distance": 1,
        "travel_time": {"metric": "matrix", "ids": ids, "values": [[1] * len(ids) for _ in ids]},
        "depots": depots,
        "customers": customers,
        **own,
    }


def papers(*names):
    return {"paper": list(names), "nonlinear": list(names)}


def small_store(**own):
    """Orders are dear, and the store cannot hold one period's load."""
    store = depot("D", fixed_cost=7, order_cost=60, holding_cost=1, storage_capacity=9, **own)
    return instance([store], [customer("A", 1, demand=9), customer("B", 2)])


def two_towns(first=(), second=(), **own):
    """Each depot has a customer beside it."""
    depots = [depot("D", 0, **dict(first)), depot("E", 20, **dict(second))]
    return instance(depots, [customer("A", 1), customer("B", 19)], **own)


def without_arc(matrix, a, b):
    matrix["values"][matrix["ids"].index(a)][matrix["ids"].index(b)] = None
    return matrix


def two_on_one_way(first=(), second=(), **own):
    """One route is much shorter than two."""
    customers = [customer("A", 9, **dict(first)), customer("B", 10, **dict(second))]
    return instance([depot("D")], customers, **own)


def far_village(**own):
    """Two routes would do, if one could serve all three in the village."""
    village = [customer(name, 20, y, volume=1) for y, name in enumerate("ABC")]
    return instance([depot("D")], [*village, customer("F", -5, volume=1)], **own)


def van_and_truck(**van):
    return [{"id": "van", "cost_per_distance": 0.25, **van}, {"id": "truck", "dispatch_cost": 5}]


def budget(block):
    return {"strong": [f"{block}.{row}" for row in ("starts", "grows", "within_the_limit")]}


ROOMY_STORE = instance(
    [
        depot("D", fixed_cost=7, order_cost=60, holding_cost=2),
        depot("E", 9, order_cost=4, holding_cost=1, fixed_cost=90),
    ],
    [customer("A", 1, demand=4)],
)

WITNESSES = {
    "three_that_overfill_a_vehicle": Witness(
        instance(
            [depot("D")],
            [*(customer(name, 20, y, 4) for y, name in enumerate("ABC")), customer("F", -5)],
            vehicle_capacity=10,
        ),
        {
            "strong": ["unload_the_demand", "vehicle_capacity", "leave_once"],
            **papers("visit_once", "vehicle_capacity", "leave_what_you_enter", "no_subtours"),
        },
    ),
    "a_small_store": Witness(
        small_store(),
        {
            "strong": [
                "one_multiple_if_open[exactly]",
                "load_is_at_that_multiple",
                "storage_and_throughput",
            ],
            "paper": [
                "multiple_is_the_chosen_one",
                "serving_needs_a_multiple",
                "yn_at_least_n",
                "yx_needs_both",
                "storage_capacity",
            ],
            "nonlinear": ["storage_capacity", "order_whole_periods"],
        },
    ),
    "a_small_store_that_is_kept_open": Witness(
        small_store(status="open"), {"strong": ["one_multiple_if_open[at most]"]}
    ),
    "a_near_depot_that_ships_too_little": Witness(
        instance(
            [depot("D", throughput_capacity=1), depot("E", 20)],
            [customer("A", 1), customer("B", 2)],
        ),
        papers("throughput_capacity", "route_implies_assignment"),
    ),
    "streets_that_lead_to_the_other_depot": Witness(
        instance(
            [depot("D"), depot("E")],
            [customer(name, demand=0) for name in "ABCF"],
            distance=one_way_streets("DEABCF", "D A B E C F D"),
        ),
        {
            "strong": [
                "one_depot_per_customer",
                "first_stop_is_served",
                "last_stop_is_served",
                "neighbours_share_a_depot",
            ]
        },
    ),
    "a_far_village_with_no_demand": Witness(
        instance(
            [depot("D")],
            [customer("F", 1), *(customer(name, 20, y, 0) for y, name in enumerate("ABC"))],
        ),
        {"strong": ["visit_order.rank_rises"]},
    ),
    "no_demand_at_the_start_of_a_one_way_street": Witness(
        instance(
            [depot("D")],
            [customer("A", demand=0), customer("B", demand=0)],
            distance=one_way_streets("DAB", "B A D A"),
        ),
        {"strong": ["enter_once"]},
    ),
    "a_dear_depot_beside_no_demand": Witness(
        instance(
            [depot("D"), depot("E", 20, fixed_cost=90)],
            [customer("A", 1), customer("B", 19, demand=0)],
        ),
        {"strong": ["only_open_depots_serve"]},
    ),
    "a_depot_that_only_the_count_calls_for": Witness(
        instance([depot("D"), depot("E", 20)], [customer("A", 1), customer("B", 2)], min_depots=2),
        {"strong": ["depot_count.at_least", "open_depot_has_a_route"]},
    ),
    "one_depot_at_most": Witness(two_towns(max_depots=1), {"strong": ["depot_count.at_most"]}),
    "a_closed_depot": Witness(
        two_towns({"status": "closed"}), {"strong": ["depot_status.as_given[closed]"]}
    ),
    "a_dear_depot_that_is_kept_open": Witness(
        two_towns({"status": "open", "fixed_cost": 90}), {"strong": ["depot_status.as_given[open]"]}
    ),
    "a_depot_with_no_vehicle": Witness(two_towns({"vehicles": 0}), {"strong": ["fleet.vehicles"]}),
    "a_customer_of_the_far_depot": Witness(
        instance([depot("D"), depot("E", 20)], [customer("A", 1, depots=["E"])]),
        {"strong": ["allowed_depots.barred"]},
    ),
    "a_closed_street": Witness(
        instance(
            [depot("D")],
            [customer("A"), customer("B")],
            distance=without_arc(one_way_streets("DAB", "D A B D"), "A", "B"),
        ),
        {"strong": ["forbidden_arcs.unused"]},
    ),
    "windows_against_the_streets": Witness(
        instance(
            [depot("D")],
            [customer("A", earliest=5, latest=9), customer("B", latest=4)],
            distance=one_way_streets("DAB", "D A B D"),
        ),
        {"strong": ["timetable.not_before_earliest", "timetable.not_after_latest"]},
    ),
    "a_day_too_short_for_one_route": Witness(
        instance(
            [depot("D")],
            [customer("A", 9), customer("B", 10)],
            max_route_duration=2,
        ),
        {"strong": ["timetable.start_after_arrival"]},
    ),
    "too_much_for_a_van": Witness(
        two_on_one_way(vehicle_types=van_and_truck(capacity=1)),
        {"strong": ["vehicle_types.capacity"]},
    ),
    "a_call_with_nothing_on_board": Witness(
        instance([depot("D")], [customer("A", 9, demand=0)], vehicle_types=van_and_truck()),
        {"strong": ["vehicle_types.one_type_drives"]},
    ),
    "no_van_left": Witness(
        two_on_one_way(vehicle_types=van_and_truck(count=0)),
        {"strong": ["vehicle_types.available", "vehicle_types.type_starts"]},
    ),
    "a_van_from_elsewhere": Witness(
        two_on_one_way(vehicle_types=van_and_truck(depots=[])),
        {"strong": ["vehicle_types.not_based_there"]},
    ),
    "a_customer_who_takes_no_van": Witness(
        two_on_one_way({"vehicle_types": ["truck"]}, vehicle_types=van_and_truck()),
        {"strong": [f"vehicle_types.{row}" for row in ("refused", "type_enters", "type_leaves")]},
    ),
    "too_bulky_for_one_route": Witness(far_village(volume_capacity=2), budget("route_volume")),
    "two_stops_at_most": Witness(far_village(max_stops=2), budget("route_stops")),
    "too_long_a_way_round": Witness(
        instance([depot("D")], [customer("A", 9, 3), customer("B", 9, -3)], max_route_length=20),
        budget("route_length"),
    ),
    "too_long_a_wait_between_two_windows": Witness(
        two_on_one_way({"latest": 5}, {"earliest": 20, "latest": 30}, max_shift=9),
        {
            "strong": [
                f"shifts.{row}" for row in ("left_before", "same_departure", "within_the_shift")
            ]
        },
    ),
    "risks_that_are_not_pooled": Witness(
        instance(
            [depot("D", 0, holding_cost=1), depot("E", 20, holding_cost=1)],
            [customer("A", 1, demand_sd=3), customer("B", 19, demand_sd=4)],
            service_level=0.9,
        ),
        {"strong": ["safety_stock.cone"]},
    ),
    # No optimum rests on the rest, but the meaning of a variable does, and so does a user's rule.
    "an_empty_depot_orders_nothing": Witness(
        instance([depot("D", status="open"), depot("E")], [customer("A", depots=["E"])]),
        {"strong": ["empty_depots.orders_need_load"]},
        most(lambda m: sum(m.orders["D", :]), 0),
    ),
    "a_customer_has_one_depot": Witness(
        ROOMY_STORE, papers("one_depot_per_customer"), most(lambda m: sum(m.y.values()), 1)
    ),
    "a_depot_has_one_multiple": Witness(
        ROOMY_STORE, {"paper": ["at_most_one_multiple"]}, most(lambda m: sum(m.w["D", :]), 1)
    ),
    "yn_is_no_more_than_n": Witness(
        ROOMY_STORE, {"paper": ["yn_at_most_n"]}, most(lambda m: m.yn["D", "A"] - m.n["D"], 0)
    ),
    "yn_is_zero_with_y": Witness(
        ROOMY_STORE,
        {"paper": ["yn_needs_y"]},
        most(lambda m: m.yn["D", "A"] - 100 * m.y["D", "A"], 0),
    ),
    "yx_is_one_where_a_depot_serves": Witness(
        ROOMY_STORE, {"paper": ["both_force_yx"]}, least(lambda m: sum(m.yx.values()), 1)
    ),
}

ONE_ROUTE = "implied: by (12), a vehicle that left twice would give a customer two depots, or y > 1"
REDUNDANT = {
    "strong": {
        "enough_routes": "valid inequality: the vehicles must hold the total demand",
        "enough_depots": "valid inequality: the open depots must ship the total demand",
        "routes_leave": "implied by routes_return, as a route ends at the depot that it left",
        "routes_return": "implied by routes_leave, as a route ends at the depot that it left",
        "carry_the_next_demand": "implied: a customer unloads from its one arc in",
        "load_leaves_the_depot": "implied: the flow out of a depot is the demand that it serves",
        "load_is_the_demand_served": "implied: the flow out of a depot is that demand",
        "safety_stock.above_the_chord": "valid inequality: a root lies above its chord",
        "empty_depots.load_needs_orders": "implied: a load lies at a multiple that is chosen",
    },
    "paper": {"one_route_per_vehicle": ONE_ROUTE},
    "nonlinear": {"one_route_per_vehicle": ONE_ROUTE},
}

FAMILIES = {
    "strong": {
        "one_multiple_if_open": lambda row: "exactly" if row.equality else "at most",
        "depot_status.as_given": lambda row: "open" if row.ub else "closed",
    }
}


def reference(witness):
    brute_force = lrip_rules.brute_force if "travel_time" in witness.data else lrip.brute_force
    return brute_force(witness.data)


def random_witnesses():
    kinds = ("asymmetric", "tight_storage", "tight_throughput")
    plain = [lrip.random_instance(kind, 0, customers=3) for kind in kinds]
    ruled = [lrip_rules.with_rules(lrip.random_instance("asymmetric", n, 4), n) for n in range(12)]
    return [Witness(data) for data in plain + ruled]
