"""Write any of the package's objects, in the format that the file's name asks for."""

import os
from pathlib import Path

from lrip_models.api.files import FilePath
from lrip_models.api.reporting import REPORT_SUFFIXES, write_report
from lrip_models.api.study_files import STUDY_SUFFIXES
from lrip_models.core.front import Point
from lrip_models.core.report import Report
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Schema, Solution
from lrip_models.core.study import Study
from lrip_models.core.verification import Verification
from lrip_models.errors import InputError, note
from lrip_models.formats.json_text import write_json
from lrip_models.formats.output import require_json_name
from lrip_models.formats.tables import csv_files
from lrip_models.formats.tables.flatten import tables_of
from lrip_models.formats.tables.workbook_writing import write_workbook


def write(
    item: Instance | Solution | Point | Result | Report | Study | Verification, path: FilePath
) -> None:
    """Write a file, which appears whole or not at all.

    Args:
        item: An instance, a solution, a point of a front, a result, a report, a study or a
            verification.
        path: The JSON file to write. An instance goes to a workbook if the path ends in .xlsx, and
            to CSV files if the path is a folder or ends in a slash. A result or a study may also
            have any suffix that `write_report` takes.

    Raises:
        InputError: The file cannot be written, or its suffix names a format that the item lacks.
    """
    if not isinstance(item, Schema):
        raise InputError(f"write takes an instance, a solution or a result, not {item!r:.60}")
    suffix = Path(path).suffix.lower()
    as_report = STUDY_SUFFIXES if isinstance(item, Study) else REPORT_SUFFIXES
    if isinstance(item, Instance) and suffix == ".xlsx":
        write_workbook(tables_of(item), Path(path))
    elif isinstance(item, Instance) and (Path(path).is_dir() or str(path).endswith(("/", os.sep))):
        csv_files.write_folder(tables_of(item), Path(path))
    elif isinstance(item, Result | Study) and suffix in as_report and suffix != ".json":
        if (instance := item._origin.instance) is None:
            raise InputError(f"{path}: that needs the instance too; use write_report")
        write_report(instance, item, path)
    else:
        require_json_name(path)
        if isinstance(item, Instance) and item._remarks.scenarios:
            note(f"{path}: JSON does not hold the table of scenarios; a workbook or a folder does")
        item = item.solution if isinstance(item, Point) else item
        write_json(item.model_dump(mode="json", exclude_none=isinstance(item, Instance)), path)
