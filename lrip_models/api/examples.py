"""Find the bundled examples, such as "example:lrip"."""

import os
from pathlib import Path

from lrip_models.errors import unknown_choice

PREFIX = "example:"


def instance_path(source: str | os.PathLike[str]) -> Path:
    """An example of an instance is a JSON file, or a folder of tables."""
    if not isinstance(source, str) or not source.startswith(PREFIX):
        return Path(source)
    return _named(source, "example", ("*.json", "*/customers.csv"))


def plan_path(source: str | os.PathLike[str]) -> Path:
    """An example of a plan is one table. The command line gives its name as a path."""
    if not (name := os.fspath(source)).startswith(PREFIX):
        return Path(source)
    return _named(name, "example of a plan", ("*.csv",))


def _named(source: str, kind: str, patterns: tuple[str, ...]) -> Path:
    package = Path(__file__).parents[1]
    # A wheel holds the examples inside the package, and a checkout beside it.
    data = package / "data" if (package / "data").is_dir() else package.parent / "data"
    found = (path for pattern in patterns for path in sorted(data.glob(pattern)))
    paths = (path if path.parent == data else path.parent for path in found)
    examples = {path.stem: path for path in paths if "." not in path.stem}
    if (name := source.removeprefix(PREFIX)) not in examples:
        raise unknown_choice(kind, name, examples)
    return examples[name]
