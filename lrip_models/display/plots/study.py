"""A study's costs, by kind, against what it varies."""

import numpy as np
from matplotlib.ticker import StrMethodFormatter

from lrip_models.core.remarks import changes_in_words
from lrip_models.core.study import Scenario, Study
from lrip_models.display.colours import INK, LATE, colour
from lrip_models.display.messages import named_changes
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import Handle, Picture, Style, legend, literal
from lrip_models.display.study_tables import name_of


def study_figure(study: Study, notation: Notation | None = None) -> Picture:
    """Stack each scenario's costs in a bar, and mark its bound and the plan in use."""
    scenarios = study.scenarios
    notation = notation or Notation(study._origin.instance)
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
    varied, labels = _labels(scenarios, notation)
    slant: Style = (
        {"rotation": 30, "ha": "right"} if len(labels) * max(map(len, labels)) > 55 else {}
    )
    axes.set_xticks(places, [literal(label, 40) for label in labels], **slant)
    axes.set(xlabel=literal(varied, 90), xlim=(-0.6, len(places) - 0.4))
    axes.set_ylabel(literal(notation.label("cost", "money")))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.margins(y=0.15)
    axes.spines[["top", "right"]].set_visible(False)
    lines = [study.instance, *[f"changes: {changes_in_words(study.changes)}"] * bool(study.changes)]
    axes.set_title("\n".join(literal(line, 90) for line in lines), loc="left")
    legend(axes, dict(reversed(entries.items())))
    return figure


def _labels(scenarios: list[Scenario], notation: Notation) -> tuple[str, list[str]]:
    """If all scenarios are called after the same changes, the axis names those just once."""
    keys = list(scenarios[0].changes)
    if keys and all(list(s.changes) == keys and s.name.startswith(keys[0]) for s in scenarios):
        varied = ", ".join(named_changes(scenarios[0].changes, notation))
        return varied, [", ".join(map(str, s.changes.values())) for s in scenarios]
    return "scenario", [name_of(scenario, notation) for scenario in scenarios]
