"""A study's costs, by kind, against what it varies."""

import numpy as np
from matplotlib.ticker import StrMethodFormatter

from lrip_models.core.remarks import changes_in_words
from lrip_models.core.study import Study
from lrip_models.display.colours import INK, LATE, colour
from lrip_models.display.plots.canvas import Handle, Picture, Style, legend, literal


def study_figure(study: Study) -> Picture:
    """Stack each scenario's costs in a bar, and mark its bound and the plan in use."""
    scenarios = study.scenarios
    names = scenarios[0].changes
    figure = Picture(min(14.0, max(8.0, 3 + 0.5 * len(scenarios))), 4.8)
    axes = figure.add_subplot()
    places = np.arange(len(scenarios))
    entries: dict[str, Handle] = {}
    stacked = np.zeros(len(scenarios))
    kinds = dict.fromkeys(kind for s in scenarios for kind, cost in s.result.costs.items() if cost)
    for number, kind in enumerate(kinds):
        costs = np.array([scenario.result.costs.get(kind, 0.0) for scenario in scenarios])
        entries[kind.replace("_", " ")] = axes.bar(
            places, costs, 0.62, stacked, color=colour(number)
        )
        stacked += costs
    for place, result in enumerate(scenario.result for scenario in scenarios):
        text = result.status if result.objective is None else f"{result.objective:,.0f}"
        text += ", cut short" * result.interrupted
        style: Style = {
            "ha": "center",
            "fontsize": 8,
            "bbox": {"color": "white", "pad": 0},  # the plan in use may cost about the same
            "rotation": 90 * (len(scenarios) > 10),
        }
        axes.annotate(text, (place, stacked[place]), (0, 3), textcoords="offset points", **style)
        if result.status == "feasible" and result.lower_bound is not None:
            entries["lower bound"] = axes.hlines(result.lower_bound, place - 0.4, place + 0.4, INK)
    if study.plan:
        costs = np.array([scenario.plan_cost for scenario in scenarios], np.float64)
        broken = np.array([bool(scenario.plan_violations) for scenario in scenarios])
        for label, own in ("plan in use", ~broken), ("plan in use, breaking a rule", broken):
            if own.any():
                ends = places[own] - 0.5, places[own] + 0.5
                entries[label] = axes.hlines(
                    costs[own], *ends, LATE, ":" if own is broken else "--"
                )
    labels = [literal(", ".join(map(str, s.changes.values()))) for s in scenarios]
    axes.set_xticks(places, labels, rotation=45 * (sum(map(len, labels)) > 70))
    axes.set(xlabel=literal(", ".join(names), 90), ylabel="cost", xlim=(-0.6, len(places) - 0.4))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.margins(y=0.15)
    axes.spines[["top", "right"]].set_visible(False)
    lines = [study.instance, *[f"changes: {changes_in_words(study.changes)}"] * bool(study.changes)]
    axes.set_title("\n".join(literal(line, 90) for line in lines), loc="left")
    legend(axes, dict(reversed(entries.items())))
    return figure
