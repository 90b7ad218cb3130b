"""Scenarios with names: from text such as "Growth: demand*=1.1", or from an instance's tables."""

from collections.abc import Iterable, Sequence

from lrip_models.api.changes import changed
from lrip_models.core.remarks import Changes
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError, collecting_notes
from lrip_models.formats.tables.account import ListedChange, ListedScenario
from lrip_models.formats.tables.scenarios import assignments_in, setting_of


def parse_scenario(text: str) -> tuple[str, Changes]:
    """Read "NAME: demand*=1.1, Hamm.status=closed", or just "NAME:". Raise InputError."""
    name, colon, _ = text.partition("=")[0].rpartition(":")  # a time has a colon too
    place = f"the scenario {text!r:.80}"
    if not colon or not name.strip():
        raise InputError(f'{place}: start with a name and a colon, as in "Growth: demand*=1.1"')
    try:
        pairs = assignments_in(text[len(name) + 1 :])
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    return name.strip(), _as_one(ListedChange(place, own, setting_of(v)) for own, v in pairs)


def checked_scenarios(listed: Sequence[ListedScenario], instance: Instance) -> dict[str, Changes]:
    """Return each scenario's changes by its name. All faults come in one InputError."""
    faults = []
    for scenario in listed:
        # A flag for one run, such as one that lifts a limit, does not make the table wrong.
        as_read = instance._remarks.as_read
        fault = _fault(scenario, instance)
        if fault and (not isinstance(as_read, Instance) or _fault(scenario, as_read)):
            faults.append(fault)
    if faults:
        raise InputError("\n".join(faults))
    return {scenario.name: _as_one(scenario.changes) for scenario in listed}


def _as_one(listed: Iterable[ListedChange]) -> Changes:
    changes = Changes()
    for place, name, value in listed:
        if name in changes:
            raise InputError(f"{place}: {name} is changed twice in one scenario")
        changes[name] = value
    return changes


def _fault(scenario: ListedScenario, instance: Instance) -> str | None:
    """Changes may be valid only together, so blame the one from which they fail to the end."""
    fault = None
    with collecting_notes() as notes:
        for count in range(len(scenario.changes), 0, -1):
            first = scenario.changes[:count]
            try:
                changed(instance, _as_one(first), f"{first[-1].place}: scenario {scenario.name!r}")
                break
            except InputError as error:
                fault = str(error)
        notes.clear()  # they come when the scenario is solved
    return fault
