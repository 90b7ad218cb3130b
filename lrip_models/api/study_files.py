"""A study as a page with its maps, a workbook, a CSV file, a picture or JSON."""

from html import escape
from pathlib import Path

from lrip_models.api.changes import changed
from lrip_models.api.files import FilePath
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.schema import Instance
from lrip_models.core.study import Scenario, Study
from lrip_models.core.table import Cell, Listed, Table, shown
from lrip_models.display import describing, pages
from lrip_models.display.drawings import drawings_of
from lrip_models.display.page_map import map_html
from lrip_models.errors import InputError
from lrip_models.formats.json_text import write_json
from lrip_models.formats.output import replacing, require_suffix
from lrip_models.formats.tables.csv_files import csv_text
from lrip_models.formats.tables.workbook_writing import write_workbook

STUDY_SUFFIXES = (".html", ".htm", ".xlsx", ".csv", ".json", ".png", ".svg", ".pdf")


def write_study(instance: Instance, study: Study, path: FilePath) -> None:
    """Write a study in the format that the path's suffix names."""
    suffix = require_suffix(path, "a study", STUDY_SUFFIXES)
    table = describing.study_table(study)
    instance = _as_studied(instance, study)
    facts = describing.study_facts(study)
    if suffix == ".json":
        write_json(study.model_dump(mode="json"), path)
    elif suffix == ".xlsx":
        remarks = [Table("Input", ("item", "value"), facts)] * bool(facts)
        tables = [*remarks, table] if study.warnings else [table, *remarks]
        write_workbook([*tables, *_parts(instance, study)], Path(path))
    elif suffix in (".csv", ".html", ".htm"):
        text = _as_csv(table, facts) if suffix == ".csv" else _page(instance, study)
        with replacing(path) as draft:
            draft.write_bytes(text.encode("utf-8-sig" if suffix == ".csv" else "utf-8"))
    else:
        from lrip_models.api.plotting import save

        save(study.plot(), path)


def _as_studied(instance: Instance, study: Study) -> Instance:
    """Apply the study's own changes, and refuse an instance that then gives other scenarios."""
    missing = {k: v for k, v in study.changes.items() if k not in instance._remarks.changes}
    if study._origin.instance == instance:
        return instance
    instance = changed(instance, missing, instance.name)
    for scenario in study.scenarios:
        own = changed(instance, scenario.changes, scenario.name)
        if scenario.result.fingerprint not in (None, fingerprint(own)):
            raise InputError(f"the study does not belong to the instance {instance.name}")
    return instance


def _as_csv(table: Table, facts: describing.Facts) -> str:
    """A CSV file is one table, so warnings and changes get a column of their own."""
    caveats = "; ".join(f"{label}: {text}" for label, text in facts if label != "note")
    extra = [caveats] * bool(caveats)
    header = [*table.columns, *["input"] * len(extra)]
    return csv_text([header, *([*row, *extra] for row in table.rows)])


def _parts(instance: Instance, study: Study) -> list[Table]:
    """Return the results' tables, each with the rows of all scenarios."""
    records: dict[str, list[dict[str, Cell]]] = {}
    for scenario in study.scenarios:
        own = changed(instance, scenario.changes, scenario.name)
        for table in describing.result_tables(own, scenario.result):
            rows = ({"scenario": scenario.name, **record} for record in table.records())
            records.setdefault(table.key, []).extend(rows)
    return [Table.of_records(key, rows) for key, rows in records.items()]


def _page(instance: Instance, study: Study) -> str:
    """Return a study as HTML: its conclusion, table and plot, and a map of each scenario."""
    maps = []
    for scenario in [*filter(None, [study.plan]), *study.scenarios]:
        result = scenario.result
        own = changed(instance, scenario.changes, scenario.name)
        body = f"<p>{pages.sentence_html(describing.in_words(result))}</p>"
        if result.solution is not None:
            body += map_html(drawings_of(own).sketch(own, result.solution))
        maps.append(f"<section><h3>{pages.sentence_html(scenario.name)}</h3>{body}</section>")
    parts = [
        f"<h1><bdi>{escape(study.instance)}</bdi></h1><p>{len(study.scenarios)} scenarios</p>",
        pages.warnings_html(study.warnings),
        f'<div class="verdict"><p>{_conclusion(study)}</p></div>',
        f'<div class="scrolls">{pages.table_html(describing.study_table(study))}</div>',
        pages.notes_html(describing.plain_notes(study)),
        pages.picture_html(study.plot(), "cost by scenario"),
        "<h2>Maps</h2><p>What is proven of a plan holds within its own scenario.</p>",
        f'<div class="maps">{"".join(maps)}</div>',
    ]
    return pages.page(study.instance, parts)


def _conclusion(study: Study) -> str:
    sentences = []
    if study.changes:
        changes = pages.sentence_html(changes_in_words(study.changes))
        sentences.append(f"In every scenario, the instance's file was changed: {changes}.")
    solved = [scenario for scenario in study.scenarios if scenario.result.objective is not None]
    best = min(solved, key=lambda scenario: scenario.result.objective or 0.0, default=None)
    sentences.append(_cheapest(best) if best else "No scenario has a plan.")
    proven = sum(s.result.status in ("optimal", "infeasible") for s in study.scenarios)
    sentences.append(f"Of the {len(study.scenarios)} results, {proven} are proven.")
    if cut := sum(scenario.result.interrupted for scenario in study.scenarios):
        sentences.append(f"The study was interrupted, which cut {cut} of them short.")
    return " ".join(sentences)


def _cheapest(best: Scenario) -> str:
    text = f"The cheapest scenario is {pages.sentence_html(best.name)}. It costs "
    text += f"{shown(best.result.objective)}, with {pages.text_html(Listed.of(best.depots))} open."
    if best.difference is not None:
        way = "more" if best.difference > 0 else "less"
        text += f" That is {shown(abs(best.difference))} {way} than the plan in use."
    if broken := describing.broken_rules(best):
        text += f" In that scenario, the plan in use breaks a rule: {pages.sentence_html(broken)}."
    return text
