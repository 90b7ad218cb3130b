"""Reproduce the figures in docs/figures.md. Run it on an otherwise idle machine."""

import argparse
import csv
import statistics
from pathlib import Path

from suites import SUITES, Row, run_command

RUNS = Path(__file__).parent / "runs"
COLUMNS = [
    "group",
    "instance",
    "status",
    "objective",
    "lower_bound",
    "above_best_known",
    "certified_gap",
    "seconds",
    "megabytes",
    "refuted",
]
STYLES = {"above_best_known": ".3%", "certified_gap": ".3%", "seconds": ".1f", "megabytes": ".0f"}


def summarise(rows: list[Row]) -> str:
    solved = sum(row.get("objective") is not None for row in rows)
    proven = sum(row.get("status") == "optimal" for row in rows)
    parts = [f"{len(rows)} runs, {solved} solved, {proven} proven"]
    for column, style in STYLES.items():
        if values := [row[column] for row in rows if row.get(column) is not None]:
            parts.append(
                f"{column} mean {statistics.mean(values):{style}} worst {max(values):{style}}"
            )
    return "; ".join(parts)


def run_suite(name: str, files: Path) -> list[Row]:
    groups: dict[str, list[Row]] = {}
    with (RUNS / f"{name}.csv").open("w", newline="") as output:
        writer = csv.DictWriter(output, COLUMNS)
        writer.writeheader()
        for row in SUITES[name](files):
            writer.writerow(row)
            output.flush()
            groups.setdefault(row["group"], []).append(row)
    for group, rows in groups.items():
        print(f"{name}, {group}: {summarise(rows)}", flush=True)
    return [row for rows in groups.values() for row in rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, help="the folder with prins, barreto, akca, schneider")
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suite {unknown.pop()!r}")
    if not (arguments.files / "prins").is_dir():
        parser.error(f"{arguments.files} has no folder prins; docs/figures.md says where to get it")
    RUNS.mkdir(exist_ok=True)
    run_command("solve", "example:lrip", "-q")  # compile before anything is timed
    rows = [row for name in arguments.suites or SUITES for row in run_suite(name, arguments.files)]
    if refuted := [row["instance"] for row in rows if row.get("refuted")]:
        raise SystemExit(f"a bound is above the best known value for {', '.join(refuted)}")


if __name__ == "__main__":
    main()
