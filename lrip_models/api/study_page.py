"""A study as a page: its findings, then its tables, its plot and its maps."""

from collections.abc import Iterator

from lrip_models.api.changes import changed
from lrip_models.core.schema import Instance
from lrip_models.core.study import Scenario, Study
from lrip_models.display import describing, pages, study_tables
from lrip_models.display.claims import in_words
from lrip_models.display.drawings import drawings_of
from lrip_models.display.notation import Notation, counted
from lrip_models.display.page_map import MAP_HELP, Maps
from lrip_models.display.plots.study import study_figure
from lrip_models.display.presenting import for_reading
from lrip_models.display.study_findings import findings

MOST_MAPPED_SITES = 15_000  # over all maps, which keeps the page small enough to send


def study_page(instance: Instance, study: Study) -> str:
    notation = Notation(instance)
    main, further = (
        [pages.section(for_reading(table, notation)) for table in tables(study, notation)]
        for tables in (study_tables.main_tables, study_tables.further_tables)
    )
    parts = [
        pages.heading(study.instance, f"A study of {counted(len(study.scenarios), 'scenario')}"),
        pages.warnings_html(study.warnings),
        pages.tiles(_key_figures(study, notation)),
        pages.verdict_html(findings(study, notation)),
        *main,
        pages.picture_html(study_figure(study, notation), "cost by scenario"),
        *further,
        f"<h2>Maps</h2><p>What is proven of a plan holds within its own scenario.</p>{MAP_HELP}",
        f'<div class="maps">{"".join(_maps(instance, study, notation))}</div>',
        pages.notes_html(describing.plain_notes(study)),
    ]
    return pages.page(study.instance, parts)


def _key_figures(study: Study, notation: Notation) -> Iterator[tuple[str, str]]:
    if (best := study.best) is None or best.result.objective is None:
        return
    yield f"best plan{notation.a_year and ', cost a year'}", notation.money(best.result.objective)
    if best.difference is not None:
        yield "saving on the plan in use", notation.money(-best.difference)
    if study.saving:
        if study.saving.by_routes is not None:
            yield "saving by better routes", notation.money(study.saving.by_routes)
        yield "saving by other depots", notation.money(study.saving.by_depots)


def _maps(instance: Instance, study: Study, notation: Notation) -> Iterator[str]:
    maps = Maps(notation)
    plans: list[tuple[str, Scenario]] = list(study_tables.steps_of(study).items())
    plans += [(study_tables.name_of(s, notation), s) for s in study.scenarios if s != study.best]
    sites = 0
    for name, scenario in plans:
        result = scenario.result
        # The name or a table says what was changed, and the baseline's changes would fill the page.
        claim = in_words(result, notation, say_changes=False)
        body = f"<p>{pages.sentence_html(claim)}</p>"
        if result.solution is not None and sites >= MOST_MAPPED_SITES:
            body += "<p>Its map is left out, to keep the page small.</p>"
        elif result.solution is not None:
            own = changed(instance, scenario.changes, scenario.name)
            sketch = drawings_of(own).sketch(own, result.solution)
            sites += len(sketch.sites)
            body = maps.html(sketch) + body
        yield f"<section><h3>{pages.sentence_html(name)}</h3>{body}</section>"
