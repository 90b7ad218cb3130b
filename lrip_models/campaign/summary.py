"""A campaign's tables and plots, as a paper needs them."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from lrip_models.api.files import FilePath
from lrip_models.campaign import summary_tables
from lrip_models.campaign.comparison import Comparison
from lrip_models.campaign.faults import faults
from lrip_models.campaign.run_log import read_runs
from lrip_models.campaign.selection import Remarks, current, grouped, model_name
from lrip_models.campaign.trial import Row
from lrip_models.core.table import Cell
from lrip_models.display import documents
from lrip_models.display.documents import Document, Illustration
from lrip_models.display.exhibits import Exhibit
from lrip_models.errors import InputError, note, unknown_choice, warn
from lrip_models.formats.output import require_suffix

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Summary:
    """What `summarize` gives. Printing it shows its tables, and so does Jupyter.

    Attributes:
        tables: By title, each as a list of rows. A row is a dict, with None for a missing figure.
        plots: The titles that `plot` takes.
        warnings: Reasons why the comparison may not be fair, and what settles each.
        notes: What was left out, and why.
    """

    def __init__(self, rows: Sequence[Row], source: Path) -> None:
        remarks = Remarks()
        rows = current(rows, remarks)
        parts = grouped(rows, lambda row: (row["problem"], model_name(row)))
        self._comparisons = [Comparison(own, remarks) for own in parts.values()]
        _remark_on_setup(rows, remarks)
        exhibits: list[Exhibit] = []
        pictures: list[Illustration] = []
        for comparison in self._comparisons:
            part = ", ".join(filter(None, [comparison.problem, comparison.model]))
            suffix = f" ({part})" * (len(parts) > 1)
            scope = _scope(comparison)
            for table in summary_tables.tables_of(comparison):
                title, caption = table.title + suffix, table.caption + scope
                exhibits.append(replace(table, title=title, caption=caption))
                scope = ""
            pictures += [own._replace(title=own.title + suffix) for own in _pictures(comparison)]
        exhibits.append(summary_tables.setup(rows))
        failed = faults(rows)
        faulty = Exhibit(failed.title, "Runs that went wrong.", failed.columns, failed.rows)
        self._source = source
        self._document = Document(
            source.stem, exhibits, pictures, faulty, remarks.warnings, remarks.notes
        )
        self.tables: dict[str, list[dict[str, Cell]]] = {
            own.title: own.flat().records() for own in self._document.all_tables()
        }
        self.plots = [own.title for own in pictures]
        self.warnings = remarks.warnings
        self.notes = remarks.notes

    def plot(self, title: str) -> "Figure":
        """Draw one of the plots.

        Args:
            title: One of `plots`, such as "Performance profiles" or "Cost against time".

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: There is no such plot.
        """
        if title not in self.plots:
            raise unknown_choice("plot", title, self.plots)
        return self._document.pictures[self.plots.index(title)].draw()

    def write(self, path: FilePath) -> list[Path]:
        """Write the tables and plots.

        Args:
            path: A file that ends in .tex, .md, .csv or .html. The plots of the first two, and all
                tables of the third but the first, go beside it, under names that begin like it.

        Returns:
            The files that were written.

        Raises:
            InputError: A file cannot be written, or would overwrite the campaign.
        """
        suffix = require_suffix(path, "a summary", documents.SUFFIXES)
        files = documents.files_of(self._document, Path(path), suffix)
        if any(os.path.realpath(own) == os.path.realpath(self._source) for own in files):
            raise InputError(f"{path}: writing here would overwrite the campaign")
        documents.write_files(files)
        return list(files)

    def __str__(self) -> str:
        return documents.markdown(self._document, {})

    def _repr_html_(self) -> str:
        return documents.fragment(self._document)


def summarize(path: FilePath, output: FilePath | None = None) -> Summary:
    """Make a paper's tables and plots from the runs of a campaign.

    Only the last version of an edited function or model counts. A method that fails in a run gets
    no mean, and ranks last there.

    Args:
        path: The CSV file that `bench` has written, in this or an earlier release.
        output: A file to write the summary to: LaTeX (.tex), Markdown (.md), CSV (.csv) or a page
            (.html).

    Returns:
        A `Summary`. Its warnings and notes also come as an `InputWarning` or an `InputNote`.

    Raises:
        InputError: The file is not a campaign's or has no runs, or the output cannot be written.
    """
    _, rows = read_runs(Path(path))
    if not rows:
        raise InputError(f"{path}: the campaign has no runs yet")
    summary = summary_of(rows, Path(path))
    if output is not None:
        summary.write(output)
    return summary


def summary_of(rows: Sequence[Row], source: Path) -> Summary:
    summary = Summary(rows, source)
    for text in summary.warnings:
        warn(text)
    for text in summary.notes:
        note(text)
    return summary


def _scope(comparison: Comparison) -> str:
    return f" Costs and bounds are those of the model {comparison.model}." * bool(comparison.model)


def _remark_on_setup(rows: Sequence[Row], remarks: Remarks) -> None:
    machines = {row["machine"] for row in rows if row.get("machine")}
    versions = {own for row in rows for own in (row.get("versions") or "").split()}
    differ = len(versions) > len({own.partition("=")[0] for own in versions})
    if kinds := ["machines"] * (len(machines) > 1) + ["versions"] * differ:
        remarks.warnings.append(
            f"The runs were made with different {' and '.join(kinds)}, so their times and costs "
            "may not compare. The table Setup lists them."
        )
    if not all(row.get("instance_size") for row in rows):
        remarks.notes.append(
            "Some runs do not record their instance's size, which the means by size need. Running "
            "the campaign's command again adds it, and repeats no run."
        )


def _pictures(comparison: Comparison) -> Iterator[Illustration]:
    """Name the plots that have something to show. They are drawn when they are asked for."""
    from lrip_models.display.plots import campaigns as plots  # loads Matplotlib

    if not comparison.compared:
        return
    if len(comparison.variants) > 1:
        deviations = summary_tables.deviations(comparison)
        caption = "The share of the instances on which a method's mean RPD is at most this much."
        yield Illustration(
            "Performance profiles", caption, lambda: plots.quality_profiles(deviations)
        )
    if len(times := summary_tables.proof_times(comparison)) > 1:
        caption = (
            "The share of the instances that a method proves within so many times the fastest."
        )
        yield Illustration("Time to a proof", caption, lambda: plots.time_profiles(times))
    solving = comparison.ever_solving()
    if common := comparison.always_solved(solving):
        points = [
            plots.Effort(
                own,
                comparison.scores[common[0], own][0].row["method"],
                summary_tables.mean_seconds(comparison.of(own, common)) or 0.0,
                summary_tables.mean_rpd(comparison.of(own, common)) or 0.0,
            )
            for own in solving
        ]
        part = f", on the {len(common)} instances where no run failed"
        caption = f"Mean RPD against mean time{part * (common != comparison.compared)}."
        yield Illustration("Cost against time", caption, lambda: plots.cost_against_time(points))
    if comparison.factors and (effects := summary_tables.main_effects(comparison)):
        caption = "Mean RPD at each level of each factor."
        yield Illustration("Main effects", caption, lambda: plots.main_effects_figure(effects))
