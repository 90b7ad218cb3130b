"""The report as a page. It opens with the decision, and leaves out what would be empty."""

from collections.abc import Iterator, Sequence
from html import escape

from lrip_models.api.plotting import kinds_for, plot
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, route_count, sites_of
from lrip_models.core.table import Listed, Table
from lrip_models.display import describing, pages
from lrip_models.display.comparison import Comparison
from lrip_models.display.drawings import drawings_of
from lrip_models.display.page_map import map_html
from lrip_models.display.sketch import Sketch

MOST_SITES_IN_VECTORS = 1500
MOST_NAMED_DEPOTS = 12


def report_page(
    instance: Instance,
    whole: Result,
    single: Result,
    comparison: Comparison | None,
    tables: Sequence[Table],
    checks: describing.Facts,
) -> str:
    """`single` is the plan to show: the whole result, or one point of its front."""
    sketch = drawings_of(instance).sketch(instance, single.solution)
    warning = " warning" * (whole.status in ("infeasible", "unknown"))
    lines = [pages.sentence_html(describing.in_words(whole)), *_decision(sketch, single)]
    lines += [pages.sentence_html(comparison.sentence)] if comparison else []
    costs = comparison.tables[0] if comparison else describing.costs_table(single.costs)
    rest = [table for table in tables if table.title not in ("Costs", "Saving")]
    said = {*whole.notes, *whole.warnings}
    facts = [fact for fact in describing.result_facts(whole) if fact[1] not in said]
    parts = [
        f"<h1><bdi>{escape(whole.instance)}</bdi></h1><p>{whole.problem}: {whole.verdict}</p>",
        pages.warnings_html(whole.warnings),
        f'<div class="verdict{warning}">{"".join(f"<p>{line}</p>" for line in lines)}</div>',
        f'<div class="scrolls">{pages.table_html(costs)}</div>' * bool(costs.rows),
        pages.notes_html([*describing.plain_notes(whole), *describing.plain_notes(single)]),
        *_maps(sketch, comparison),
        *_pictures(instance, whole, single),
        "<h2>Tables</h2>" * bool(rest),
        *(pages.folded(table, len(table.rows) <= pages.OPEN_UP_TO) for table in rest),
        f"<h2>Proof and checks</h2>{pages.facts_html([*facts, *checks])}",
        "<p>The plan was checked again when this page was written.</p>" * bool(checks),
    ]
    return pages.page(whole.instance, parts)


def _decision(sketch: Sketch, result: Result) -> Iterator[str]:
    if result.solution is not None and (routes := route_count(result.solution)):
        depots = list(map(sketch.name, sketch.open_depots()))
        names = pages.text_html(Listed.of(depots[:MOST_NAMED_DEPOTS])) + " and others" * (
            len(depots) > MOST_NAMED_DEPOTS
        )
        yield (
            f"It has {routes} route{'s' * (routes != 1)}, and {len(depots)} open "
            f"depot{'s' * (len(depots) != 1)}: <strong>{names}</strong>."
        )


def _maps(sketch: Sketch, comparison: Comparison | None) -> Iterator[str]:
    if comparison is None:
        yield f"<h2>Map</h2>{map_html(sketch)}"
        return
    yield "<h2>Before and after</h2>"
    yield "<p>Customers who change depot have a yellow ring.</p>" * bool(comparison.moved)
    maps = {"Before: the plan in use": comparison.before, "After": comparison.after}
    sections = (
        f"<section><h3>{title}</h3>{map_html(own, comparison.moved)}</section>"
        for title, own in maps.items()
    )
    yield f'<div class="maps">{"".join(sections)}</div>'


def _pictures(instance: Instance, whole: Result, single: Result) -> Iterator[str]:
    shown = {"front": whole} if whole.front else {}
    shown |= dict.fromkeys(kinds_for(instance, single)[1:], single)
    empty = (
        drawings_of(instance).empty_plots(instance, single.solution)
        if single.solution
        else ["progress"]
    )
    crowded = len(sites_of(instance)) > MOST_SITES_IN_VECTORS
    for kind, result in shown.items():
        if kind not in empty:
            picture = pages.picture_html(plot(instance, result, kind=kind), kind, crowded)
            yield f"<h2>{kind.capitalize()}</h2>{picture}"
