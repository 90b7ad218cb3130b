"""The versions and the machine with which a run is made."""

import contextlib
import functools
import os
import platform
import re
from pathlib import Path

from lrip_models.runtime.results import versions as library_versions


@functools.cache
def versions(solver: str | None) -> str:
    """Name the package, its libraries and solvers, and a further solver if the run asks for one."""
    import highspy
    import pyscipopt

    scip = pyscipopt.Model()
    found = {
        **library_versions(),
        "python": platform.python_version(),
        "highs": highspy.Highs().version(),
        "scip": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}",
    }
    if solver and solver not in found:
        found[solver] = _version_of(solver)
    return " ".join(f"{name}={version}" for name, version in found.items())


def _version_of(solver: str) -> str:
    from pyomo.common.log import LoggingIntercept
    from pyomo.environ import SolverFactory

    from lrip_models.mip.solver_choice import interface_of

    # A solver that is missing is the run's failure, and is reported there.
    with contextlib.suppress(Exception), LoggingIntercept():
        return ".".join(map(str, SolverFactory(interface_of(solver)[0]).version()[:3]))
    return "unknown"


@functools.cache
def machine() -> str:
    """Describe the hardware, as a paper does. The host's name is left out, as files get shared."""
    processor = platform.processor() or platform.machine()
    memory = ""
    with contextlib.suppress(OSError, TypeError):
        text = Path("/proc/cpuinfo").read_text(encoding="utf-8")
        processor = re.search(r"model name\s*: (.+)", text)[1]  # type: ignore[index]
    with contextlib.suppress(OSError, ValueError, AttributeError):
        memory = f"{os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES') / 2**30:.0f} GiB, "
    return f"{processor}, {os.cpu_count()} cores, {memory}{platform.system()} {platform.machine()}"
