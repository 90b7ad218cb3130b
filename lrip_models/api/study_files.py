"""A study as a page with its maps, a workbook, a CSV file, a picture or JSON."""

from dataclasses import replace
from pathlib import Path

from lrip_models.api.changes import changed
from lrip_models.api.files import FilePath
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.schema import Instance
from lrip_models.core.study import Study
from lrip_models.core.table import Table
from lrip_models.display import describing
from lrip_models.display.notation import Notation
from lrip_models.display.study_findings import findings
from lrip_models.display.study_tables import further_tables, main_tables, study_table
from lrip_models.display.workbooks import write_tables
from lrip_models.errors import InputError
from lrip_models.formats.json_text import write_json
from lrip_models.formats.output import replacing, require_suffix
from lrip_models.formats.tables.csv_files import csv_text

STUDY_SUFFIXES = (".html", ".htm", ".xlsx", ".csv", ".json", ".png", ".svg", ".pdf")


def write_study(instance: Instance, study: Study, path: FilePath) -> None:
    """Write a study in the format that the path's suffix names."""
    suffix = require_suffix(path, "a study", STUDY_SUFFIXES)
    instance = _as_studied(instance, study)
    if suffix == ".json":
        write_json(study.model_dump(mode="json"), path)
    elif suffix == ".xlsx":
        _write_workbook(instance, study, Path(path))
    elif suffix == ".csv":
        text = _as_csv(study_table(study), describing.study_facts(study))
        with replacing(path) as draft:
            draft.write_bytes(text.encode("utf-8-sig"))
    elif suffix in (".html", ".htm"):
        from lrip_models.api.study_page import study_page  # loads Matplotlib

        text = study_page(instance, study)
        with replacing(path) as draft:
            draft.write_bytes(text.encode())
    else:
        from lrip_models.api.plotting import save
        from lrip_models.display.plots.study import study_figure

        save(study_figure(study, Notation(instance)), path)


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


def _write_workbook(instance: Instance, study: Study, path: Path) -> None:
    notation = Notation(instance)
    facts = describing.study_facts(study)
    facts += [("finding", text) for text in findings(study, notation)]
    facts.sort(key=lambda fact: fact[0] == "note")
    tables = [*main_tables(study, notation), *further_tables(study, notation)]
    tables += [study_table(study, notation), *_parts(instance, study)]
    write_tables(Table("Summary", ("item", "value"), facts), tables, notation, path)


def _parts(instance: Instance, study: Study) -> list[Table]:
    """Return the results' tables, each with the rows of all scenarios and of the best plans."""
    others = [own for own in (study.best, study.baseline) if own and own not in study.scenarios]
    parts: dict[str, list[tuple[str, Table]]] = {}
    for scenario in [*study.scenarios, *others]:
        own = changed(instance, scenario.changes, scenario.name)
        for tables in describing.plain_tables, describing.cost_to_serve:
            for table in tables(own, scenario.result):
                parts.setdefault(table.key, []).append((scenario.name, table))
    return [_stacked(key, own) for key, own in parts.items()]


def _stacked(key: str, parts: list[tuple[str, Table]]) -> Table:
    """Rows of totals are left out, so that a pivot table counts nothing twice."""
    records = [
        {"scenario": name, **record}
        for name, table in parts
        for record in table.records()[: -1 if table.has_total else None]
    ]
    money = [column for _, table in parts for column in table.money]
    return replace(Table.of_records(key, records), money=money, caption=parts[0][1].caption)
