"""Why each constraint of the fuzzy problem is there. An optimum is of cost plus tardiness."""

import math

from support.constraints.witness import Witness, one_way_streets, site
from support.problems import fuzzy

NEVER_LATE = [999] * 3


def customer(name, x=0, y=0, demand=1, due=NEVER_LATE, weight=1):
    return site(name, x, y, demand=demand, due=due, weight=weight, service_time=[0, 0, 0])


def depot(name, x=0, fixed_cost=3, capacity=None):
    return site(name, x, fixed_cost=fixed_cost, capacity=capacity, reload_time=[0, 0, 0])


def vehicle(name, count=1, capacity=99, fixed_cost=2, rate=1):
    costs = {"fixed_cost": fixed_cost, "cost_per_distance": rate}
    return {"id": name, "count": count, "capacity": capacity, **costs}


def instance(customers, **own):
    return {
        "problem": "fuzzy",
        "factory": site("O"),
        "time_per_distance": [0.5, 1, 2],
        "max_work_time": None,
        "reloads": True,
        "depots": [depot("D")],
        "customers": customers,
        "trunk_fleet": [vehicle("truck", count=2, rate=0)],
        "delivery_fleet": [vehicle("van")],
        **own,
    }


def both_strong(*names):
    return {"strong": list(names), "route_based": list(names)}


TWO_TOWNS = [customer("A", 1), customer("B", 19)]
TWO_DEPOTS = [depot("D"), depot("E", 20)]

WITNESSES = {
    "three_that_overfill_a_trip": Witness(
        instance(
            [*(customer(name, 20, y, 4) for y, name in enumerate("ABC")), customer("F", -5)],
            delivery_fleet=[vehicle("van", capacity=10)],
        ),
        {
            "strong": ["unload_the_demand", "carry_only_on_direct_legs"],
            "paper": ["mark_direct_legs", "load_adds_up_on_a_trip"],
        },
    ),
    "too_heavy_for_the_van": Witness(
        instance(
            [customer("A", 5, demand=2)],
            delivery_fleet=[vehicle("van", capacity=1), vehicle("lorry", fixed_cost=30)],
        ),
        {"paper": ["vehicle_capacity"]},
    ),
    "two_that_are_due_at_once": Witness(
        instance([customer("A", 10, due=[0, 0, 0]), customer("B", 10, 3, due=[1, 2, 3])]),
        {
            "strong": [
                "late_is_arrival_less_due",
                "leave_in_the_same_vehicle",
                "time_passes",
                "time_is_handed_on",
            ],
            "paper": [
                "late_is_arrival_less_due",
                "serve_from_your_own_depot",
                "only_open_depots_serve",
                "last_if_none_follows",
                "follow_directly_or_reload",
                "arrive_from_the_depot",
                "arrive_directly",
            ],
        },
    ),
    "late_after_a_reload": Witness(
        instance(
            [customer("A", 10, due=[0, 0, 0]), customer("B", -9, due=[0, 0, 0])],
            delivery_fleet=[vehicle("van", capacity=1)],
        ),
        {"paper": ["mark_reloads", "arrive_after_a_reload", "one_customer_per_position"]},
    ),
    "a_stop_that_could_take_the_delay_of_another": Witness(
        instance(
            [customer("A"), customer("B", due=[0, 0, 0]), customer("C")],
            distance=one_way_streets("ODABC", "D A B C D"),
        ),
        {"strong": ["time_only_on_driven_legs"]},
    ),
    "a_customer_on_the_way_to_both_others": Witness(
        instance(
            [customer(name) for name in "ABC"],
            depots=TWO_DEPOTS,
            distance=one_way_streets("ODEABC", "D A B D", "E A C E"),
            delivery_fleet=[vehicle("van"), vehicle("lorry")],
        ),
        {**both_strong("visit_once"), "paper": ["visit_once"]},
    ),
    "streets_that_lead_to_the_other_depot": Witness(
        instance(
            [customer("A"), customer("B")],
            depots=TWO_DEPOTS,
            distance=one_way_streets("ODEAB", "D A E B D"),
            delivery_fleet=[vehicle("van", count=2)],
        ),
        {"strong": ["arrive_in_that_vehicle"]},
    ),
    "one_van_for_two_depots": Witness(
        instance(TWO_TOWNS, depots=TWO_DEPOTS),
        {**both_strong("fleet_size"), "paper": ["one_depot_per_vehicle"]},
    ),
    "one_truck_for_two_depots": Witness(
        instance(
            TWO_TOWNS,
            depots=TWO_DEPOTS,
            trunk_fleet=[vehicle("truck", rate=0)],
            delivery_fleet=[vehicle("van", count=2)],
        ),
        {**both_strong("trunk_fleet_size"), "paper": ["one_depot_per_trunk_vehicle"]},
    ),
    "a_near_depot_that_is_too_small": Witness(
        instance(
            [customer("A", 1), customer("B", 2)],
            depots=[depot("D", capacity=1), depot("E", 20)],
            delivery_fleet=[vehicle("van", count=2)],
        ),
        {**both_strong("depot_capacity"), "paper": ["depot_capacity"]},
    ),
    "a_load_for_two_trucks": Witness(
        instance([customer("A", 1, demand=2)], trunk_fleet=[vehicle("truck", 2, capacity=1)]),
        {**both_strong("trunk_capacity"), "paper": ["trunk_capacity"]},
    ),
    "a_long_day_beside_a_short_one": Witness(
        instance(
            [customer("A", 10, 2), customer("B", 10, -2), customer("C", -1)],
            max_work_time=46,
            delivery_fleet=[vehicle("van", count=3)],
        ),
        {"strong": ["work_time"], "paper": ["work_time", "fill_positions_in_order"]},
    ),
    "trips_in_no_time_by_a_lorry_that_never_starts": Witness(
        instance(
            [customer("F", 1), *(customer(name, 20, y) for y, name in enumerate("ABC"))],
            time_per_distance=[0, 0, 0],
            delivery_fleet=[vehicle("van"), vehicle("lorry", fixed_cost=90, rate=0.1)],
        ),
        {"strong": ["no_subtours_even_in_no_time"]},
    ),
}

DEPOTS = {
    "only_open_depots_serve": "implied by depot_capacity, as every demand is positive",
    "open_depot_has_a_vehicle": "valid inequality: an idle depot is never cheaper open",
    "open_depot_has_a_trunk": "implied by trunk_capacity, as an open depot has a load",
}
REDUNDANT = {
    "strong": {
        **DEPOTS,
        "enough_trips": "valid inequality: the trips must hold the total demand",
        "no_way_back": "implied: no_subtours_even_in_no_time forbids a cycle of two",
        "trips_hold_the_load": "implied: the sum of the capacities of a group's trips",
        "days_hold_the_work": "implied: the sum of work_time over a group's routes",
    },
    "route_based": DEPOTS,
}

FAMILIES = {}


def reference(witness):
    return min((cost + late for cost, late in fuzzy.brute_force(witness.data)), default=math.inf)


def random_witnesses():
    kinds = ("plain", "no_reloads", "matrices", "zero_times", "short_day")
    return [Witness(fuzzy.random_instance(kind, 0, customers=3)) for kind in kinds]
