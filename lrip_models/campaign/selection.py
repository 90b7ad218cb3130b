"""Which of a campaign's rows a summary may hold against one another."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from lrip_models.campaign.run_log import OWN_COLUMNS
from lrip_models.campaign.trial import Row
from lrip_models.errors import some_of

Key = TypeVar("Key", bound=Hashable)


@dataclass
class Remarks:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def settings_of(row: Row) -> dict[str, object]:
    return {key: cell for key, cell in row.items() if key not in OWN_COLUMNS and cell is not None}


def model_name(row: Row) -> str:
    return str(row.get("changed_model") or "").rpartition(" ")[0]


def current(rows: Sequence[Row], remarks: Remarks) -> list[Row]:
    """Keep the last version of each function and model, and one row for each run."""
    stale: set[int] = set()
    for name, own in grouped(rows, model_name).items():
        old = [row for row in own if row.get("changed_model") != own[-1].get("changed_model")]
        stale |= _left_out(old, f"the model {name}", remarks)
    rows = [row for row in rows if id(row) not in stale]
    for name, own in grouped(rows, lambda row: row["method"]).items():
        stale |= _left_out(_of_earlier_code(own), name, remarks)
    rows = _with_distinct_instances([row for row in rows if id(row) not in stale], remarks)
    runs = grouped(rows, lambda row: (row["instance"], model_name(row), *_trial(row)))
    if repeated := [own for own in runs.values() if len({row["run"] for row in own}) > 1]:
        names = some_of(list(dict.fromkeys(own[0]["instance"] for own in repeated)))
        remarks.warnings.append(
            f"Runs on {names} stand twice, as after an edit of the instance, and the later ones "
            "were taken. Other runs may be on the earlier version; a new CSV file settles that."
        )
    return [own[-1] for own in runs.values()]


def _trial(row: Row) -> tuple[Hashable, ...]:
    return (
        row["problem"],
        row["method"],
        row["seed"],
        frozenset(map(repr, settings_of(row).items())),
    )


def _left_out(rows: Sequence[Row], what: str, remarks: Remarks) -> set[int]:
    if rows:
        remarks.notes.append(
            f"{len(rows)} runs of earlier versions of {what} were left out. To compare versions, "
            "give them different names."
        )
    return set(map(id, rows))


def _of_earlier_code(rows: Sequence[Row]) -> list[Row]:
    """Return the rows of one method that are not of its last version.

    An older file has no digests. There an edit shows where a run was made again, against the same
    bound, and all rows before that are in doubt.
    """
    last = next((row["code_digest"] for row in reversed(rows) if row.get("code_digest")), None)
    first_current = 0
    seen: dict[Hashable, tuple[int, str]] = {}
    for place, row in enumerate(rows):
        key = row.get("bound_from"), _trial(row)
        earlier, run = seen.get(key, (-1, row["run"]))
        if row.get("bound_from") and run != row["run"] and earlier >= first_current:
            first_current = place
        seen[key] = place, row["run"]
    return [
        row
        for place, row in enumerate(rows)
        if (row["code_digest"] != last if row.get("code_digest") else place < first_current)
    ]


def _with_distinct_instances(rows: Sequence[Row], remarks: Remarks) -> list[Row]:
    """Number the instances that share a name, but not their data."""
    renamed = {}
    for name, own in grouped(rows, lambda row: row["instance"]).items():
        digests = list(dict.fromkeys(filter(None, (row.get("instance_digest") for row in own))))
        if len(digests) > 1:
            remarks.warnings.append(
                f"{len(digests)} different instances have the name {name}, as after an edit. They "
                "are numbered and count apart; a new CSV file settles that."
            )
            for row in (row for row in own if row.get("instance_digest")):
                renamed[id(row)] = f"{name} (version {digests.index(row['instance_digest']) + 1})"
    return [{**row, "instance": renamed.get(id(row), row["instance"])} for row in rows]
