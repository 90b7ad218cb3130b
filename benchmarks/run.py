"""Reproduce the figures in the docs. Run it on an otherwise idle machine."""

import argparse
import fnmatch
import shutil
from pathlib import Path

from rich.console import Console

from lrip_models.display.terminal import print_table
from measuring import RUNS, run_command
from studies import crossdock, fleets, fuzzy, large, lrip, multilevel, planar, routing

PROBLEMS = {
    "lrip": lrip,
    "planar": planar,
    "multilevel": multilevel,
    "crossdock": crossdock,
    "fuzzy": fuzzy,
}
STUDIES = *PROBLEMS.values(), routing, large, fleets
SUITES = {name: suite for module in STUDIES for name, suite in module.SUITES.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, help="the folder with prins, barreto, akca and so on")
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; * stands for any text")
    parser.add_argument("--resume", action="store_true", help="keep the campaigns' earlier runs")
    arguments = parser.parse_args()
    chosen = [(pattern, fnmatch.filter(SUITES, pattern)) for pattern in arguments.suites or ["*"]]
    if unknown := [pattern for pattern, names in chosen if not names]:
        parser.error(f"unknown suite {unknown[0]!r}")
    if not (arguments.files / "prins").is_dir():
        parser.error(f"{arguments.files} has no folder prins; docs/figures.md says where to get it")
    for problem in PROBLEMS:  # compile before anything is timed
        run_command("solve", f"example:{problem}", "-q")
    run_command("solve", "example:study", "--method", "search", "--iterations", 9, "-q")
    console = Console(width=280)
    for name in (name for _, names in chosen for name in names):
        if not arguments.resume:
            shutil.rmtree(RUNS / name, ignore_errors=True)
        (RUNS / name).mkdir(parents=True, exist_ok=True)
        console.rule(name)
        for table in SUITES[name](arguments.files, RUNS / name):
            print_table(console, table, len(table.rows))


if __name__ == "__main__":
    main()
