"""Which runs can have a certificate, and writing one."""

import gzip
import json

from lrip_models.api.files import FilePath
from lrip_models.core.data import Data
from lrip_models.core.keys import refusal, unobeyed
from lrip_models.core.problem import problem_of
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, SolutionT_co
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing
from lrip_models.verifier.keys import OBEYED, OF_THE_THIRD_FORMAT
from lrip_models.verifier.limits import MOST_CUSTOMERS


def certificate_size(instance: Instance) -> int:
    """Return the customers of the largest part, or refuse a problem that has no certificates."""
    size = problem_of(instance).certificate_size
    if isinstance(size, str):
        raise InputError(
            f"{instance.problem} has no certificates: {size}. They are for {' and '.join(OBEYED)}."
        )
    return size(instance)


def require_certifiable(instance: Instance) -> None:
    """Refuse an instance for which the verifier could not recheck a bound."""
    size = certificate_size(instance)
    if lacking := unobeyed(instance, OBEYED[instance.problem]):
        raise refusal("a certificate", instance, lacking, [])
    if size > MOST_CUSTOMERS:
        raise InputError(
            f"a certificate is for at most {MOST_CUSTOMERS:,} customers, or stops of an area"
        )


def write_certificate(
    instance: Instance, result: Result[SolutionT_co], parts: list[Data], path: FilePath
) -> Result[SolutionT_co]:
    """Return the result, which then names the file."""
    is_third = unobeyed(instance, OBEYED[instance.problem] - OF_THE_THIRD_FORMAT)
    data = {
        "format": f"lrip-certificate/{3 if is_third else 2}",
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
