"""Solve, validate and certify location, routing and inventory problems.

The names in `__all__` are the public interface. Every other module below this one is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lrip_models.core.version import VERSION

if TYPE_CHECKING:
    from lrip_models import crossdock, extending, fuzzy, lrip, measures, multilevel, planar
    from lrip_models.api.certifying import certify
    from lrip_models.api.files import read_result, read_solution, read_study
    from lrip_models.api.generation import generate
    from lrip_models.api.inspection import inspect
    from lrip_models.api.modelling import build_model, export, extract_solution, load_solution
    from lrip_models.api.plotting import plot
    from lrip_models.api.reading import from_frames, read
    from lrip_models.api.reporting import write_report
    from lrip_models.api.solving import solve
    from lrip_models.api.studies import scenarios
    from lrip_models.api.validation import validate
    from lrip_models.api.verification import verify
    from lrip_models.api.writing import write
    from lrip_models.campaign.running import bench
    from lrip_models.campaign.summary import Summary, summarize
    from lrip_models.core.front import Point
    from lrip_models.core.inspection import Inspection
    from lrip_models.core.report import Report, Violation
    from lrip_models.core.result import Progress, Result
    from lrip_models.core.schema import Instance, Solution
    from lrip_models.core.study import Scenario, Study
    from lrip_models.core.verification import Verification
    from lrip_models.crossdock import CrossdockInstance, CrossdockSolution
    from lrip_models.errors import InputError, InputNote, InputWarning, InternalError
    from lrip_models.fuzzy import FuzzyInstance, FuzzySolution
    from lrip_models.lrip import LripInstance, LripSolution
    from lrip_models.multilevel import MultilevelInstance, MultilevelSolution
    from lrip_models.planar import PlanarInstance, PlanarSolution

__version__ = VERSION

__all__ = [
    "CrossdockInstance",
    "CrossdockSolution",
    "FuzzyInstance",
    "FuzzySolution",
    "InputError",
    "InputNote",
    "InputWarning",
    "Inspection",
    "Instance",
    "InternalError",
    "LripInstance",
    "LripSolution",
    "MultilevelInstance",
    "MultilevelSolution",
    "PlanarInstance",
    "PlanarSolution",
    "Point",
    "Progress",
    "Report",
    "Result",
    "Scenario",
    "Solution",
    "Study",
    "Summary",
    "Verification",
    "Violation",
    "bench",
    "build_model",
    "certify",
    "crossdock",
    "export",
    "extending",
    "extract_solution",
    "from_frames",
    "fuzzy",
    "generate",
    "inspect",
    "load_solution",
    "lrip",
    "measures",
    "multilevel",
    "planar",
    "plot",
    "read",
    "read_result",
    "read_solution",
    "read_study",
    "scenarios",
    "solve",
    "summarize",
    "validate",
    "verify",
    "write",
    "write_report",
]

# Names load on first use, so that `lrip --help` and the solver processes start at once.
_MODULES = {
    "errors": ("InputError", "InputNote", "InputWarning", "InternalError"),
    "campaign.running": ("bench",),
    "api.reading": ("from_frames", "read"),
    "api.inspection": ("inspect",),
    "core.inspection": ("Inspection",),
    "core.front": ("Point",),
    "api.plotting": ("plot",),
    "api.reporting": ("write_report",),
    "api.files": ("read_result", "read_solution", "read_study"),
    "api.writing": ("write",),
    "api.generation": ("generate",),
    "api.modelling": ("build_model", "export", "extract_solution", "load_solution"),
    "core.report": ("Report", "Violation"),
    "core.result": ("Progress", "Result"),
    "core.schema": ("Instance", "Solution"),
    "api.solving": ("solve",),
    "api.certifying": ("certify",),
    "campaign.summary": ("Summary", "summarize"),
    "api.studies": ("scenarios",),
    "core.study": ("Scenario", "Study"),
    "api.verification": ("verify",),
    "core.verification": ("Verification",),
    "api.validation": ("validate",),
    "lrip": ("LripInstance", "LripSolution"),
    "planar": ("PlanarInstance", "PlanarSolution"),
    "multilevel": ("MultilevelInstance", "MultilevelSolution"),
    "crossdock": ("CrossdockInstance", "CrossdockSolution"),
    "fuzzy": ("FuzzyInstance", "FuzzySolution"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        if name in __all__:
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
