"""What a result claims, in sentences for someone who knows neither "gap" nor "bound"."""

from collections.abc import Sequence

from lrip_models.core.front import Point
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.result import Result
from lrip_models.display.messages import broken, named_changes, readable
from lrip_models.display.notation import PLAIN, Notation

MODEL_SCOPE = (
    "The status, bound and gap hold for the changed model only. Without its changes, the instance "
    "may have other plans, and cheaper ones."
)


def in_words(result: Result, notation: Notation = PLAIN, say_changes: bool = True) -> str:
    """Say what the status and the gap mean."""
    proof = " The proof has a certificate, which anyone can recheck." * bool(result.certificate)
    text = _claim(result, notation) + f" {MODEL_SCOPE}" * (result.bound_scope == "model")
    if result.limits:
        text += f" They also assume that {' and that '.join(result.limits.values())}."
    if result.changes and say_changes:
        changes = changes_in_words(named_changes(result.changes, notation))
        text = f"The instance's file was changed: {changes}. {text}"
    return text + proof


def _claim(result: Result, notation: Notation) -> str:
    changed = " with these changes" * bool(result.changes)
    if result.status == "infeasible":
        start = f"No plan{changed} can meet all the rules"
        reason = readable(str(result.reason), notation)
        if result.violations:
            reason = broken(result.violations[:1], notation)
            start = "The given plan breaks a rule"
        scope = " of the changed model" * (result.bound_scope == "model")
        return f"{start}{scope}: {reason}."
    if result.front:
        return _front_claim(result, result.front, changed, notation)
    return _plan_claim(result, changed, notation)


def _front_claim(result: Result, front: Sequence[Point], changed: str, notation: Notation) -> str:
    """Say how much of a front is proven complete, and how far its points may be from the best."""
    start = f"There are {len(front)} plans here, each less late and dearer than the one before. "
    if result.complete:
        return start + (
            f"It is proven that no other plan{changed} is better than any of them in one "
            "respect and as good in the other."
        )
    if gaps := [point.gap for point in front if point.gap is not None]:
        start += (
            f"No plan{changed} that is as punctual as one of them is more than "
            f"{max(gaps):.2%} cheaper. "
        )
    if result.proven_up_to is not None:
        return start + (
            f"Up to a cost of {notation.money(result.proven_up_to)} it is proven that none is "
            "missing; beyond that, better plans may exist."
        )
    return start + "Other plans, and better ones, may exist."


def _plan_claim(result: Result, changed: str, notation: Notation) -> str:
    """Say what a plan costs, among which plans its bound holds, and what could still be saved."""
    if result.objective is None:
        cause = f": {readable(result.reason, notation)}" if result.reason else ""
        return f"There is no plan to show{cause}. That does not mean that there is none."
    start = f"This plan costs {notation.money(result.objective)}{notation.a_year}. "
    rivals = "no plan"
    if result.bound_scope == "plan":
        rivals = "no routing of these docks, assignments and shipments"
    elif result.bound_scope == "model":
        rivals = "no plan that the changed model allows"
    elif result.tardiness is not None and result.method == "certify":
        rivals = "no plan that is as punctual"
    elif result.tardiness is not None:
        rivals = "no plan within the run's limits"
    if result.lower_bound is None or result.gap is None:
        return start + "Nothing is proven about how much a better one might save."
    rivals += changed
    claim = f"It is proven that {rivals} costs less."
    if result.status != "optimal":
        saving = f"{notation.money(result.objective - result.lower_bound)}, or {result.gap:.2%}"
        claim = (
            f"It is proven that {rivals} costs less than {notation.money(result.lower_bound)}, "
            f"so at most {saving}, could still be saved."
        )
    if result.bound_scope == "plan":
        claim += " Other docks, assignments or shipments may give a lower total."
    return start + claim
