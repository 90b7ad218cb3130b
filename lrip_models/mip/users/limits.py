"""Which of a formulation's limits a user's changes may have made to matter."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from pyomo.core.expr import identify_variables

from lrip_models.core.limits import Limit
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.mip.model_check import objective_in
from lrip_models.mip.users.changes import Changes, Terms, path_of, range_of, split, with_fixed
from lrip_models.runtime.run import Run


def name_limits(changes: Changes, run: Run[InstanceT, SolutionT]) -> None:
    """Say in the result which limits its claims rest on. One that the user set needs no warning."""
    snapshot = changes.snapshot
    if not (limits := [limit for limit in snapshot.limits if limit.in_force]):
        return
    with with_fixed(changes.variables, False):
        uses = set(_uses(changes))
        binding = [limit for limit in limits if _may_matter(limit, uses, changes)]
    for limit in binding:
        run.log.limits[limit.name] = limit.statement
        text = f"The model holds only solutions in which {limit.statement}."
        if limit.name in snapshot.widened:
            run.log.note(text)
        else:
            run.log.warnings.append(
                f"{text} That keeps an optimum of the problem as it was, but perhaps not after "
                f"your changes. To lift it, give build_model {limit.lifting}."
            )


def _may_matter(limit: Limit, uses: set[tuple[str, bool]], changes: Changes) -> bool:
    free = limit.indifferent_to.split()
    lowered = limit.allows_lowering.split()
    if all(path in free or (path in lowered and not raises) for path, raises in uses):
        return False
    return not (limit.symmetries and all(_is_symmetric(changes, s) for s in limit.symmetries))


def _uses(changes: Changes) -> Iterator[tuple[str, bool]]:
    """Yield each variable of ours that a change uses, and whether it may favour larger values."""
    own = set(map(id, changes.added_variables))
    for variable, raises in _pressures(changes):
        if id(variable) not in own:
            yield path_of(variable), raises


def _pressures(changes: Changes) -> Iterator[tuple[Any, bool]]:
    """Yield the variables of all changes, the user's own too. In doubt, a change raises them."""
    for row in changes.added_rows:
        terms, _, rest = split(row.body)
        for variable, factor in terms:
            yield variable, row.has_lb() if factor > 0 else row.has_ub()
        if rest is not None:
            yield from ((variable, True) for variable in identify_variables(row.body))
    for variable, was in changes.narrowed:
        now = range_of(variable)
        yield variable, now.lower != was.lower or now.upper > was.upper or now.whole != was.whole
    costs = changes.added_costs()
    yield from ((variable, factor < 0) for variable, factor in costs.terms)
    if costs.nonlinear is not None:
        yield from ((v, True) for v in identify_variables(objective_in(changes.model).expr))
    for special_set in changes.special_sets:
        yield from ((variable, True) for variable in special_set.variables)
    yield from ((variable, True) for variable in changes.loosened_variables())


def _is_symmetric(changes: Changes, renaming: Mapping[str, str]) -> bool:
    """Say whether the changes are linear, and the same after some ids are renamed."""
    costs = changes.added_costs()
    rows = [(row, split(row.body)) for row in changes.added_rows]
    if changes.loosened or changes.special_sets or costs.nonlinear:
        return False
    if any(parts.nonlinear for _, parts in rows):
        return False
    ranged = [*changes.added_variables, *(variable for variable, _ in changes.narrowed)]
    statements: list[tuple[Terms, Hashable]] = [
        (costs.terms, "cost"),
        *((parts.terms, (row.lb, row.ub, parts.constant)) for row, parts in rows),
        *(([(variable, 1.0)], range_of(variable)) for variable in ranged),
    ]

    def written(names: Mapping[str, str]) -> Counter[Hashable]:
        return Counter(
            (frozenset((_renamed(variable, names), factor) for variable, factor in terms), sides)
            for terms, sides in statements
        )

    return written(renaming) == written({})


def _renamed(variable: Any, names: Mapping[str, str]) -> Hashable:
    index = variable.index()
    parts = index if isinstance(index, tuple) else (index,)
    return id(variable.parent_component()), tuple(names.get(part, part) for part in parts)
