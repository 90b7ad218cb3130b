"""With few sites, pricing reads a table of the cheapest tour through every set of them.

A set is a number with a bit for each site. Any row on sets can then be priced, so the tree may
also branch on how many routes call at both of two sites (Ryan and Foster 1981).
"""

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, kernel

MOST_SITES_IN_TABLE = 13


@kernel
def cheapest_tours(
    cost: Floats, time: Floats, earliest: Floats, latest: Floats
) -> tuple[Floats, Ints]:
    """Keep each set's paths to each last stop that are non-dominated in cost and time.

    That is Held and Karp's dynamic programme, with windows. The dock is the last site.
    Return each set's least cost, and the stops of that tour from the last one back.
    """
    sites = len(latest)
    timed = latest.min() < np.inf
    tours = np.full(1 << sites, np.inf)
    spans = np.zeros((1 << sites, sites + 1, 2), np.int64)
    paths = np.zeros((1024, 4))  # cost, time, last stop, and the path that it extends
    best = np.zeros(1 << sites, np.int64)
    count = 1
    spans[0, sites, 1] = 1
    for members in range(1, 1 << sites):
        for last in range(sites):
            if not members >> last & 1:
                continue
            before = spans[members ^ 1 << last]
            found = 0
            options = np.empty(((before[:, 1] - before[:, 0]).sum(), 3))
            for site in range(sites + 1):
                for path in range(before[site, 0], before[site, 1]):
                    clock = max(paths[path, 1] + time[site, last], earliest[last])
                    options[found, 0] = paths[path, 0] + cost[site, last]
                    options[found, 1] = clock * timed
                    options[found, 2] = path
                    found += clock <= latest[last]
            if count + found > len(paths):
                paths = np.concatenate((paths, np.empty((len(paths) + found, 4))))
            spans[members, last, 0] = count
            soonest = np.inf
            for option in np.argsort(options[:found, 0]):
                if options[option, 1] < soonest:
                    paths[count, 0], paths[count, 1] = options[option, 0], options[option, 1]
                    paths[count, 2], paths[count, 3] = last, options[option, 2]
                    soonest = options[option, 1]
                    closed = options[option, 0] + cost[last, sites]
                    if closed <= tours[members]:
                        tours[members] = closed
                        best[members] = count
                    count += 1
            spans[members, last, 1] = count
    stops = np.full((1 << sites, sites), -1, np.int32)
    for members in range(1, 1 << sites):
        path = int(best[members])
        place = 0
        while path:
            stops[members, place] = paths[path, 2]
            path = int(paths[path, 3])
            place += 1
    return tours, stops


@kernel
def reduced_costs(
    tours: Floats, size: Floats, prize: Floats, call_cost: Floats, pair_cost: Floats
) -> Floats:
    """Load each set's tour with the goods that earn most for their size."""
    order = np.argsort(size / np.maximum(prize, 1e-300))
    calls = np.zeros(len(tours))
    costs = tours.copy()
    for site in range(len(size)):
        for lower in range(1 << site):
            added = call_cost[site]
            for other in range(site):
                added += pair_cost[site, other] * (lower >> other & 1)
            calls[lower | 1 << site] = calls[lower] + added
    for members in range(1, len(tours)):
        room = 1.0
        cost = costs[members] + calls[members]
        for site in order:
            if members >> site & 1 and prize[site] > 0:
                cost -= prize[site] * (1.0 if size[site] <= room else room / size[site])
                room = max(0.0, room - size[site])
        costs[members] = cost
    return costs
