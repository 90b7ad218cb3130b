"""Which runs can have a certificate, and writing one."""

import gzip
import json
from typing import Any

from lrip_models.api.files import FilePath
from lrip_models.core.keys import refusal, unobeyed
from lrip_models.core.result import Result
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing
from lrip_models.verifier.keys import OBEYED
from lrip_models.verifier.limits import MOST_CUSTOMERS

_WHY_NOT = {
    "planar": "its depots lie anywhere in the plane, so its bound rests on geometry",
    "crossdock": "its loads are split, so its routes do not partition the customers",
    "fuzzy": "it has two objectives, and its vehicles reload",
}


def require_certifiable(instance: Any) -> None:
    if reason := _WHY_NOT.get(instance.problem):
        raise InputError(
            f"{instance.problem} has no certificates: {reason}. They are for lrip and multilevel."
        )
    if lacking := unobeyed(instance, OBEYED[instance.problem]):
        raise refusal("a certificate", instance, lacking, [])
    parts = (
        [instance.customers] if instance.problem == "lrip" else [a.stops for a in instance.areas]
    )
    if max(map(len, parts)) > MOST_CUSTOMERS:
        raise InputError(
            f"a certificate is for at most {MOST_CUSTOMERS:,} customers, or stops of an area"
        )


def write_certificate(result: Result, parts: list[dict[str, Any]], path: FilePath) -> Result:
    """Return the result, which then names the file."""
    data = {
        "format": "lrip-certificate/1",
        "problem": result.problem,
        "instance": result.instance,
        "claimed_bound": None if result.status == "infeasible" else result.lower_bound or 0.0,
        "solution": result.solution and result.solution.model_dump(mode="json"),
        "parts": parts,
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    with replacing(path) as draft:
        draft.write_bytes(gzip.compress(text.encode(), 6, mtime=0))
    return result.model_copy(update={"certificate": str(path)})
