"""Instances, results and studies as pandas data frames."""

from collections.abc import Iterable
from typing import Any

from lrip_models.api.matching import matched
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.study import Study
from lrip_models.core.table import Table
from lrip_models.display.describing import result_tables, summary_table
from lrip_models.display.study_tables import study_table
from lrip_models.errors import optional
from lrip_models.formats.tables.flatten import tables_of


def _frames(tables: Iterable[Table]) -> dict[str, Any]:
    pandas = optional("pandas", "tables")
    return {
        table.key: pandas.DataFrame(list(table.rows), columns=list(table.columns))
        for table in tables
    }


def of_instance(instance: Instance) -> dict[str, Any]:
    return _frames(tables_of(instance))


def of_result(instance: Instance, result: Result) -> dict[str, Any]:
    instance, result = matched(instance, result)
    return _frames([summary_table(result), *result_tables(instance, result)])


def of_study(study: Study) -> Any:
    return _frames([study_table(study)])["scenarios"]
