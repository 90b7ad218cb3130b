"""The command `scenarios`."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import flag, output_flag
from lrip_models.cli.reading import Reading
from lrip_models.errors import InputError
from lrip_models.formats.output import require_suffix

VARY = "depots=1..6, D1.status=open,closed, demand=0.9,1.2, or any setting. Several combine."
SCENARIO = 'Such as "Growth: demand*=1.1, D1.status=closed". Give it once for each.'
ALTERNATIVES = "For lrip, also try other sets of depots, in a quarter of the time."
OUTPUT = "Write .html with the maps, .png, .csv, .xlsx or .json. Give it once for each."


def scenarios(
    reading: Reading,
    instance: common.InstanceFile = None,
    vary: Annotated[list[str] | None, flag(VARY, metavar="NAME=A,B")] = None,
    scenario: Annotated[list[str] | None, flag(SCENARIO, metavar="NAME:CHANGES")] = None,
    plan: common.PlanInUse = None,
    start: Annotated[Path | None, flag("A plan for the runs to start from.")] = None,
    alternatives: Annotated[bool, flag(ALTERNATIVES)] = True,
    time_limit: Annotated[float, flag("Seconds for all scenarios together.")] = 60.0,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    output: Annotated[list[Path] | None, output_flag(OUTPUT)] = None,
    quiet: common.Quiet = False,
) -> None:
    """Solve an instance under several changes, and compare the results side by side."""
    from rich.console import Console

    from lrip_models.api.study_files import STUDY_SUFFIXES
    from lrip_models.display.progress import showing_progress
    from lrip_models.display.terminal import print_study

    for path in (outputs := output or []):
        require_suffix(path, "a study", STUDY_SUFFIXES)
    common.require_outputs(outputs, plan=plan, start=start)
    data = reading.instance(instance, *outputs)
    values = {name: _with_ranges(own) for name, own in common.named_values(vary, "--vary").items()}
    with showing_progress(quiet) as listener:
        study = lm.scenarios(
            data,
            values or None,
            named=_named(scenario or []),
            plan=plan,
            start=start,
            alternatives=alternatives,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            progress=listener,
        )
    print_study(Console(width=None if sys.stdout.isatty() else 200), data, study)
    for path in outputs:
        lm.write_report(data, study, path)
        print(f"Wrote {path}")
    raise typer.Exit(0 if any(s.result.solution for s in study.scenarios) else common.NO_SOLUTION)


def _named(texts: list[str]) -> dict[str, dict[str, object]]:
    from lrip_models.api.named_scenarios import parse_scenario

    named: dict[str, dict[str, object]] = {}
    for name, changes in map(parse_scenario, texts):
        if name in named:
            raise InputError(f"--scenario: two scenarios are called {name!r}")
        named[name] = dict(changes)
    return named


def _with_ranges(values: list[object]) -> list[object]:
    listed: list[object] = []
    for value in values:
        ends = re.fullmatch(r"(\d{1,4})\.\.(\d{1,4})", str(value))
        listed += range(int(ends[1]), int(ends[2]) + 1) if ends else [value]
    return listed
