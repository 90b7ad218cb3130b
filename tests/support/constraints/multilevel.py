"""Why each constraint of the multilevel problem is there."""

from support.constraints.witness import Witness, least, one_way_streets, site
from support.problems import multilevel


def stop(name, x=0, y=0, demand=1, deadline=None):
    return site(name, x, y, demand={"P": demand}, deadline=deadline, service_time=0)


def vehicle(name, count=None, capacity=None, ready_time=0, rate=1):
    own = {"capacity": capacity, "ready_time": ready_time, "cost_per_distance": rate}
    return {"id": name, "count": count, **own}


def instance(stops, fleet, supply=None, **own):
    area = {"id": "town", "depot": "D", "stops": [entry["id"] for entry in stops], "fleet": fleet}
    return {
        "problem": "multilevel",
        "products": [{"id": "P", "volume": 1}],
        "time_per_distance": 1,
        "sites": [stop("D", demand=0), *stops],
        "areas": [area | {"supply": supply}],
        **own,
    }


def in_area(**needs):
    return {name: [f"area.{constraint}" for constraint in own] for name, own in needs.items()}


FAR_PAIR_WITH_NO_DEMAND = instance(
    [stop("F", 1), stop("A", 20, demand=0), stop("B", 21, demand=0)], [vehicle("van", count=1)]
)

WITNESSES = {
    "three_that_overfill_a_vehicle": Witness(
        instance(
            [*(stop(name, 20, y, 4) for y, name in enumerate("ABC")), stop("F", -5)],
            [vehicle("van", count=2, capacity=10)],
        ),
        in_area(
            strong=["unload_the_need", "capacity", "leave_in_the_same_type"],
            paper=["route_assigns_its_stops", "one_call_brings_all_products", "capacity"],
        ),
    ),
    "a_stop_on_the_way_to_both_others": Witness(
        instance(
            [stop(name) for name in "ABC"],
            [vehicle("van"), vehicle("lorry")],
            distance=one_way_streets("DABC", "D A B D", "A C D"),
        ),
        in_area(strong=["visit_once"], paper=["visit_once", "leave_where_you_enter"]),
    ),
    "one_cheap_van_for_two_loads": Witness(
        instance(
            [stop("A", 5), stop("B", -7)],
            [vehicle("van", count=1, capacity=1), vehicle("lorry", capacity=1, rate=3)],
        ),
        in_area(strong=["fleet_size"]),
    ),
    "too_little_supply": Witness(
        instance([stop("A", 5, demand=2)], [vehicle("van")], supply={"P": 1}),
        in_area(strong=["supply"], paper=["supply"]),
    ),
    "deadlines_that_one_route_misses": Witness(
        instance([stop("A", 10, 2, deadline=12), stop("B", 10, -2, deadline=12)], [vehicle("van")]),
        in_area(
            strong=["time_passes", "deadline"],
            paper=["arrive_after_the_last_stop", "deadline", "arrive_after_leaving"],
        ),
    ),
    "a_far_pair_with_no_demand": Witness(
        FAR_PAIR_WITH_NO_DEMAND,
        in_area(strong=["one_stop_fewer", "count_only_where_you_drive"], paper=["no_subtour"]),
    ),
    "that_pair_in_a_users_model": Witness(
        FAR_PAIR_WITH_NO_DEMAND | {"time_per_distance": 0},  # or its times would forbid a subtour
        in_area(paper=["leave_a_token", "tokens_follow_the_vehicles"]),
        for_users=True,
    ),
    # No optimum rests on this, but the meaning of U does, and so does a user's rule.
    "a_van_leaves_when_it_is_ready": Witness(
        instance([stop("A", 5, deadline=20)], [vehicle("van", count=1, ready_time=3)]),
        in_area(paper=["leave_when_ready"]),
        least(lambda m: m.area["town"].U["van", 1], 3),
    ),
}

REDUNDANT = {
    "strong": {
        "area.enough_routes": "valid inequality: the vehicles must hold the total volume",
        "area.carry_the_next_need": "implied: a stop unloads from its one arc in",
    },
    "paper": {
        "area.leave_the_depot": "implied by (5) and (6): a vehicle leaves as often as it returns",
        "area.return_to_the_depot": "implied by (3) and (6): it returns as often as it leaves",
    },
}

FAMILIES = {}


def reference(witness):
    return multilevel.brute_force(witness.data)


def random_witnesses():
    kinds = ("plain", "zero_times", "matrices", "empty_stops")
    instances = [multilevel.random_instance(kind, 0, stops=3) for kind in kinds]
    return [Witness(data, for_users=users) for data in instances for users in (False, True)]
