"""The report as a page. It opens with the decision, and leaves out what would be empty."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lrip_models.api.plotting import kinds_for, plot
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, route_count, sites_of
from lrip_models.core.table import Table
from lrip_models.display import describing, pages
from lrip_models.display.claims import in_words
from lrip_models.display.comparison import Comparison, decision
from lrip_models.display.drawings import drawings_of
from lrip_models.display.notation import Notation
from lrip_models.display.page_map import MAP_HELP, Maps
from lrip_models.display.presenting import for_reading
from lrip_models.display.sketch import Sketch

MOST_SITES_IN_VECTORS = 1500


def report_page(
    instance: Instance,
    whole: Result,
    single: Result,
    comparison: Comparison | None,
    tables: Sequence[Table],
    checks: describing.Facts,
) -> str:
    """`single` is the plan to show: the whole result, or one point of its front."""
    notation = Notation(instance)
    sketch = drawings_of(instance).sketch(instance, single.solution)
    lines = [in_words(whole, notation), *decision(instance, single, comparison)]
    costs = comparison.costs if comparison else _costs(single)
    rest = [for_reading(own, notation) for own in tables if own.title not in ("Costs", "Saving")]
    to_serve = [for_reading(own, notation) for own in describing.cost_to_serve(instance, single)]
    said = {*whole.notes, *whole.warnings}
    facts = [fact for fact in describing.result_facts(whole, notation) if fact[1] not in said]
    parts = [
        pages.heading(whole.instance, f"{whole.problem}: {whole.verdict}"),
        pages.warnings_html(whole.warnings),
        pages.tiles(_key_figures(whole, sketch, comparison, notation)),
        pages.verdict_html(lines, is_bad=whole.status in ("infeasible", "unknown")),
        pages.section(for_reading(costs, notation)) * bool(single.costs),
        *_maps(sketch, comparison, notation),
        *_folded("Cost to serve", to_serve),
        *_pictures(instance, whole, single),
        *_folded("Tables", rest),
        f"<h2>Proof and checks</h2>{pages.facts_html([*facts, *checks])}",
        "<p>The plan was checked again when this page was written.</p>" * bool(checks),
        pages.notes_html([*describing.plain_notes(whole), *describing.plain_notes(single)]),
    ]
    return pages.page(whole.instance, parts)


def _costs(result: Result) -> Table:
    table = describing.costs_table(result.costs)
    return replace(table, rows=[*table.rows, ("total", result.objective)], has_total=True)


def _key_figures(
    result: Result, sketch: Sketch, comparison: Comparison | None, notation: Notation
) -> Iterator[tuple[str, str]]:
    if result.solution is None or result.front:
        return
    yield f"cost{notation.a_year}", notation.money(result.objective)
    if comparison:
        yield "saving on the plan in use", notation.money(comparison.saving)
    yield "open depots", f"{len(sketch.open_depots()):,}"
    yield "routes", f"{route_count(result.solution):,}"


def _folded(title: str, tables: Sequence[Table]) -> Iterator[str]:
    yield f"<h2>{title}</h2>" * bool(tables)
    for table in tables:
        yield pages.caption_html(table) + pages.folded(table, len(table.rows) <= pages.OPEN_UP_TO)


def _maps(sketch: Sketch, comparison: Comparison | None, notation: Notation) -> Iterator[str]:
    maps = Maps(notation)
    if comparison is None:
        yield f"<h2>Map</h2>{MAP_HELP}{maps.html(sketch)}"
        return
    rings = "<p>Customers who change depot have a grey ring.</p>" * bool(comparison.moved)
    plans = {"Before: the plan in use": comparison.before, "After": comparison.after}
    sections = (
        f"<section><h3>{title}</h3>{maps.html(own, comparison.moved)}</section>"
        for title, own in plans.items()
    )
    yield f'<section class="whole"><h2>Before and after</h2>{rings}{MAP_HELP}'
    yield f'<div class="maps">{"".join(sections)}</div></section>'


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
