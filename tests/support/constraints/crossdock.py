"""Why each constraint of the cross-dock problem is there. W has a weight, and V a volume."""

import dataclasses

from support.constraints.witness import Witness, least, one_way_streets, site
from support.problems import crossdock

SLIGHT = 1e-11  # a solver's tolerance takes this for nothing


def goods(w=0, v=0):
    return {"W": w, "V": v}


def supplier(name, x=0, y=0, w=20, v=20):
    return site(name, x, y, supply=goods(w, v))


def dock(name, x=0, fixed_cost=3, room=99):
    limits = {"capacity": goods(room, room), "overflow_penalty": goods(5, 5)}
    return site(name, x, fixed_cost=fixed_cost, **limits)


def customer(name, x=0, y=0, w=1, v=0, **window):
    return site(name, x, y, demand=goods(w, v), **window)


def vehicle(name, count=1, size=50, fixed_cost=2):
    return {
        "id": name,
        "count": count,
        "max_weight": size,
        "max_volume": size,
        "fixed_cost": fixed_cost,
    }


def instance(customers, suppliers=None, docks=None, fees=None, **own):
    """`fees` has the fee for each product on some links, such as "S X". On all others it is 1."""
    suppliers = suppliers or [supplier("S", -1)]
    docks = docks or [dock("X")]

    def table(origins, ends):
        return {
            a["id"]: {b["id"]: (fees or {}).get(f"{a['id']} {b['id']}", goods(1, 1)) for b in ends}
            for a in origins
        }

    return {
        "problem": "crossdock",
        "products": [{"id": "W", "weight": 1, "volume": 0}, {"id": "V", "weight": 0, "volume": 1}],
        "suppliers": suppliers,
        "docks": docks,
        "customers": customers,
        "budget": None,
        "cost_per_distance": 1,
        "time_per_distance": 1,
        "inbound_cost": table(suppliers, docks),
        "outbound_cost": table(docks, customers),
        "pickup_fleet": [vehicle("truck")],
        "delivery_fleet": [vehicle("van")],
        **own,
    }


def both(*names):
    return {"strong": list(names), "paper": list(names)}


def in_side(**needs):
    return {name: [f"side.{constraint}" for constraint in own] for name, own in needs.items()}


def second_stage(data, needs):
    """The dock X serves everyone, and S supplies it."""
    customers = data["customers"]
    totals = {p: sum(entry["demand"][p] for entry in customers) for p in goods()}
    plan = {
        "assignment": {entry["id"]: "X" for entry in customers},
        "shipments": [
            {"supplier": "S", "dock": "X", "product": p, "quantity": q}
            for p, q in totals.items()
            if q
        ],
        "pickup_routes": [],
        "delivery_routes": [],
    }
    return Witness(data, needs, stage=2, plan=plan)


DEAR = goods(40, 40)
TWO_DOCKS = [dock("X"), dock("Y")]
EACH_HAS_ITS_DOCK = {"X B": DEAR, "Y A": DEAR}
SMALL_OR_DEAR = [vehicle("van", size=2), vehicle("lorry", fixed_cost=30)]
STREETS = one_way_streets("XSAB", "X A B X", "X S X")

WITNESSES = {
    "a_dock_with_too_little_room": Witness(
        instance([customer("A", w=4)], docks=[dock("X", room=1)]),
        {
            "strong": ["one_dock_per_customer", "only_open_docks_have_room"],
            "paper": ["dock_keeps_nothing", "overflow_is_the_excess", "ship_only_if_listed"],
        },
        stage=1,
    ),
    "a_cheap_supplier_with_enough_for_one_dock": Witness(
        instance(
            [customer("A", w=4), customer("B", w=4)],
            [supplier("S", w=4), supplier("T")],
            TWO_DOCKS,
            {**EACH_HAS_ITS_DOCK, "T X": goods(9, 9), "T Y": goods(9, 9)},
        ),
        {
            "strong": ["supply", "dock_gets_its_need", "ship_only_if_listed"],
            "paper": ["supply", "send_only_if_assigned"],
        },
        stage=1,
    ),
    "a_budget_for_one_dock": Witness(
        instance([customer("A"), customer("B")], None, TWO_DOCKS, EACH_HAS_ITS_DOCK, budget=4),
        both("budget"),
        stage=1,
    ),
    "a_customer_with_no_demand": Witness(
        instance([customer("A"), customer("B", w=0)], None, TWO_DOCKS, EACH_HAS_ITS_DOCK),
        {
            "strong": ["only_open_docks_serve"],
            "paper": ["one_dock_per_customer", "send_only_from_open_docks"],
        },
        stage=1,
    ),
    "a_product_that_is_cheaper_through_another_dock": Witness(
        instance([customer("A", v=1)], None, TWO_DOCKS, {"S X": goods(1, 40), "S Y": goods(40, 1)}),
        {"paper": ["one_dock_for_all_products"]},
        stage=1,
    ),
    "a_slight_demand_at_a_dock_of_its_own": Witness(
        instance([customer("A"), customer("B", w=SLIGHT)], None, TWO_DOCKS),
        {"strong": ["even_a_slight_demand_is_shipped"]},
        least(lambda m: m.listed["S", "Y", "W"] - m.assigned["Y", "B"], 0),
        stage=1,
    ),
    "a_slight_demand_far_away": second_stage(
        instance([customer("A", 1), customer("B", 20, w=SLIGHT)]),
        in_side(strong=["even_a_slight_load_needs_a_call"], paper=["call_where_there_is_a_load"]),
    ),
    "too_heavy_for_the_van": second_stage(
        instance([customer("A", 5, w=4)], delivery_fleet=SMALL_OR_DEAR),
        in_side(
            strong=["capacity[weight]", "move_what_is_due"],
            paper=["capacity[weight]", "move_what_is_due", "move_only_where_you_drive"],
        ),
    ),
    "too_bulky_for_the_van": second_stage(
        instance([customer("A", 5, w=0, v=4)], delivery_fleet=SMALL_OR_DEAR),
        both("side.capacity[volume]"),
    ),
    "one_cheap_van_for_two_windows": second_stage(
        instance(
            [customer("A", 10, 2, latest=12), customer("B", 10, -2, latest=12)],
            delivery_fleet=SMALL_OR_DEAR,
        ),
        in_side(
            strong=["fleet_size"],
            paper=[
                "leave_the_dock_once",
                "leave_where_you_enter",
                "not_too_late",
                "start_after_arriving",
                "past_is_the_horizon[with a window]",
            ],
        ),
    ),
    "a_wait_that_makes_the_next_call_late": second_stage(
        instance(
            [customer("A", earliest=70), customer("B", latest=60)],
            distance=STREETS,
        ),
        in_side(paper=["not_too_early"]),
    ),
    "a_long_call_before_a_window": second_stage(
        instance(
            [customer("A"), customer("B", latest=10)],
            arc_cost=STREETS,
            travel_time=one_way_streets("XSAB", "X B A B", "X S"),
        ),
        in_side(paper=["past_is_the_horizon[with none]"]),
    ),
    "a_far_village": second_stage(
        instance([customer("F", 1), *(customer(name, 20, y) for y, name in enumerate("ABC"))]),
        in_side(paper=["no_subtours"]),
    ),
    "a_short_cut_through_a_dear_supplier": Witness(
        instance(
            [customer("A")],
            [supplier("S"), supplier("T")],
            fees={"T X": goods(90, 90)},
            distance=one_way_streets("XSTA", "X T S X A X"),
        ),
        in_side(strong=["call_only_at_the_docks_own"], paper=["call_once_at_the_docks_own"]),
    ),
    "a_product_of_no_size_that_is_cheap_far_away": Witness(
        instance(
            [customer("A", 1, v=1)],
            [supplier("S", -1), supplier("T", -30)],
            fees={"S X": goods(1, 20)},
            products=[{"id": "W", "weight": 1, "volume": 0}, {"id": "V", "weight": 0, "volume": 0}],
        ),
        in_side(strong=["move_only_where_you_call"]),
    ),
}

IDLE = "valid inequality: a closed dock needs nothing, so a shipment to it is never cheaper"
CLIENTELE = "defines the variable clientele, which only the cuts enough_vehicles use"
REDUNDANT = {
    "strong": {
        "ship_only_to_open_docks": IDLE,
        "enough_shipments": "valid inequality: the suppliers that ship must hold the demand",
        "enough_vehicles": "valid inequalities, by side and by dock: vehicles hold what they move",
        "one_clientele": CLIENTELE,
        "clientele_is_assigned": CLIENTELE,
    },
    "paper": {
        "ship_only_to_open_docks": IDLE,
        "enough_supply": "implied: the sum of (8), by (6)",
        "meet_the_demand": "implied by (3) and (10)",
        "side.call_only_after_leaving": "implied: with no subtours, each call is on a route",
        "side.no_way_back": "implied: no_subtours forbids a cycle of two",
    },
}


def _measure(row):
    return row.index()[-1]


FAMILIES = {
    "strong": {"side.capacity": _measure},
    "paper": {
        "side.capacity": _measure,
        "side.past_is_the_horizon": lambda row: "with a window" if row.equality else "with none",
    },
}


def reference(witness):
    data = witness.data
    if data["products"][0]["id"] in crossdock.GOODS:
        return crossdock.reference(data, routing=witness.stage != 1)
    return crossdock.brute_force(data, routing=witness.stage != 1, plan=witness.plan)


def random_witnesses():
    """Add the other witnesses as integrated models, in which a stage's duties are variables."""
    kinds = ("plain", "tight_budget", "matrices")
    first_stages = [Witness(crossdock.random_instance(kind, 0), stage=1) for kind in kinds]
    staged = [witness for witness in WITNESSES.values() if witness.stage and not witness.question]
    return first_stages + [dataclasses.replace(w, stage=None, plan=None) for w in staged]
