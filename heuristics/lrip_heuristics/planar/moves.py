"""Changes to depots and trunk routes. They may leave customers out, and overload anything."""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.planar.data import Depot, PlanarData, loop_length

Draft = list[list[Depot]]
Generator = np.random.Generator


def _random_position(data: PlanarData, generator: Generator) -> complex:
    """Good depots lie on a customer, at the factory, or on the way between the two."""
    point = complex(data.points[generator.integers(len(data.points))])
    return point * min(1.0, max(0.0, generator.uniform(-0.25, 1.75)))


def _any_trunk(draft: Draft, generator: Generator) -> list[Depot]:
    return draft[generator.integers(len(draft))]


def _take(draft: Draft, generator: Generator) -> Depot:
    trunk = _any_trunk(draft, generator)
    depot = trunk.pop(generator.integers(len(trunk)))
    if not trunk:
        draft.remove(trunk)
    return depot


def _insert(trunk: list[Depot], depot: Depot) -> None:
    stops = [other.position for other in trunk]
    places = range(len(trunk) + 1)
    lengths = [loop_length(0, [*stops[:i], depot.position, *stops[i:]]) for i in places]
    trunk.insert(int(np.argmin(lengths)), depot)


def _put(draft: Draft, depot: Depot, generator: Generator) -> None:
    if not draft or generator.random() < 0.3:
        draft.append([depot])
    else:
        _insert(_any_trunk(draft, generator), depot)


def keep(data: PlanarData, draft: Draft, generator: Generator) -> None:
    """Leave it all to rerouting."""


def relocate(data: PlanarData, draft: Draft, generator: Generator) -> None:
    trunk = _any_trunk(draft, generator)
    depot = trunk.pop(generator.integers(len(trunk)))
    own = data._replace(points=data.points[depot.customers])
    near = generator.random() < 0.7
    _insert(trunk, Depot(_random_position(own if near else data, generator), depot.routes))


def move_onto_customers(data: PlanarData, draft: Draft, generator: Generator) -> None:
    """A depot on a customer serves it for no travel, which no small step can find out."""
    for trunk in draft:
        for index, depot in enumerate(trunk):
            if generator.random() < 0.6:
                host = int(generator.choice(depot.customers))
                others = (tuple(stop for stop in route if stop != host) for route in depot.routes)
                trunk[index] = Depot(complex(data.points[host]), ((host,), *filter(None, others)))


def relocate_all(data: PlanarData, draft: Draft, generator: Generator) -> None:
    """Depots and route ends hold one another in place, so at times all must move at once."""
    for trunk in draft:
        trunk[:] = [Depot(_random_position(data, generator), ()) for _ in trunk]


def open_depot(data: PlanarData, draft: Draft, generator: Generator) -> None:
    """The new depot takes over one route."""
    trunk = _any_trunk(draft, generator)
    position, routes = trunk[index := generator.integers(len(trunk))]
    taken = routes[generator.integers(len(routes))]
    trunk[index] = Depot(position, tuple(route for route in routes if route is not taken))
    position = _random_position(data._replace(points=data.points[list(taken)]), generator)
    _put(draft, Depot(position, (taken,)), generator)


def split_depot(data: PlanarData, draft: Draft, generator: Generator) -> None:
    """Give each of its customers a depot. That saves a whole route, and one at a time does not."""
    trunk = _any_trunk(draft, generator)
    for stop in trunk.pop(generator.integers(len(trunk))).customers:
        _insert(trunk, Depot(complex(data.points[stop]), ((stop,),)))


def close_depot(data: PlanarData, draft: Draft, generator: Generator) -> None:
    _take(draft, generator)


def merge_depots(data: PlanarData, draft: Draft, generator: Generator) -> None:
    gone = _take(draft, generator)
    others = [(trunk, index) for trunk in draft for index in range(len(trunk))]
    if others:
        trunk, index = min(others, key=lambda at: abs(at[0][at[1]].position - gone.position))
        position, routes = trunk[index]
        trunk[index] = Depot((position + gone.position) / 2, routes + gone.routes)


def change_trunk(data: PlanarData, draft: Draft, generator: Generator) -> None:
    for depot in [_take(draft, generator) for _ in range(generator.integers(1, 3)) if draft]:
        _put(draft, depot, generator)


def remove_trunk(data: PlanarData, draft: Draft, generator: Generator) -> None:
    if len(draft) > 1:
        for depot in draft.pop(generator.integers(len(draft))):
            _insert(_any_trunk(draft, generator), depot)


def drop_route(data: PlanarData, draft: Draft, generator: Generator) -> None:
    trunk = _any_trunk(draft, generator)
    position, routes = trunk[index := generator.integers(len(trunk))]
    trunk[index] = Depot(position, tuple(sorted(routes, key=len)[1:]))


MOVES: tuple[Callable[[PlanarData, Draft, Generator], None], ...] = (
    *(keep, relocate_all, move_onto_customers, move_onto_customers),
    *(relocate, relocate, relocate, change_trunk, change_trunk),
    *(open_depot, split_depot, close_depot, merge_depots, remove_trunk, drop_route),
)
