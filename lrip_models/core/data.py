"""The form in which readers and writers pass an instance or a solution, outside of its schema."""

from typing import Any

Data = dict[str, Any]  # a JSON object, whose values only a schema can check
