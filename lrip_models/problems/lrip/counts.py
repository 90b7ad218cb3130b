"""Share a limited number of vehicles among given routes."""

from collections.abc import Mapping, Sequence

TypeId = str | None


def within_counts(
    options: Mapping[int, Sequence[TypeId]], left: Mapping[TypeId, int]
) -> dict[int, TypeId]:
    """Give each route the first of its options that is left, or else its very first.

    Augmenting paths make room, so the counts are kept whenever some choice keeps them.
    """
    drivers: dict[TypeId, list[int]] = {vehicle: [] for vehicle in left}

    def place(route: int, seen: set[TypeId]) -> bool:
        for vehicle in options[route]:
            if len(drivers[vehicle]) < left[vehicle]:
                drivers[vehicle].append(route)
                return True
        for vehicle in (vehicle for vehicle in options[route] if vehicle not in seen):
            seen.add(vehicle)
            for position, other in enumerate(drivers[vehicle]):
                if place(other, seen):
                    drivers[vehicle][position] = route
                    return True
        return False

    for route in sorted(options, key=lambda own: len(options[own])):
        place(route, set())
    placed = {route: vehicle for vehicle, routes in drivers.items() for route in routes}
    return {route: placed.get(route, own[0]) for route, own in options.items()}
