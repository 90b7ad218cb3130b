"""All that a user's function refers to: the code that decides its results, and any state."""

import dis
import functools
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType

from lrip_models.core.problem import plugin_packages

_CONSTANTS = (bool, int, float, complex, str, bytes, range, PurePath, type(None))
_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


def is_users(module: ModuleType | None) -> bool:
    """Say whether a module is the user's own, and not a library that every worker has."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py") or "site-packages" in Path(file).parts:
        return False
    ours = "lrip_models", "lrip_heuristics", *plugin_packages()
    is_library = any(map(Path(file).is_relative_to, _LIBRARIES))
    return not is_library and module.__name__.partition(".")[0] not in ours


def source_of(part: object) -> str:
    """Return the text of a function or a class. One that was typed at a prompt has only code."""
    try:
        return inspect.getsource(part)  # type: ignore[arg-type]
    except (OSError, TypeError):
        code = getattr(part, "__code__", None)
        plain = [c for c in getattr(code, "co_consts", ()) if not inspect.iscode(c)]
        return repr(code and (code.co_code, code.co_names, plain))


class Reach:
    """Follows a function through the user's own functions, classes, modules and constants.

    `texts` changes when any of those is edited. `may_keep_state` is set by all that is not known to
    be constant, such as a list, since a copy in another process would not share its changes.
    """

    def __init__(self, function: object, is_fresh: bool) -> None:
        """If its file `is_fresh`, lists and dicts are still as they were written, so they count."""
        self.texts: list[str] = []
        self.may_keep_state = False
        self._is_fresh = is_fresh
        self._seen: dict[int, object] = {}
        self._constants: list[tuple[str, str]] = []
        self._assigned: set[str] = set()
        self._follow(function, "")
        self.texts += [text for name, text in self._constants if name not in self._assigned]

    def _follow(self, value: object, name: str) -> None:
        if isinstance(value, _CONSTANTS):
            self._constants.append((name, f"{name}={value!r}"))
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            for part_name, part in self._parts(value, name):
                self._follow(part, part_name)

    def _parts(self, value: object, name: str) -> Iterator[tuple[str, object]]:
        """Record what the value itself holds, and yield what it refers to."""
        if isinstance(value, functools.partial):
            yield from [("", value.func), ("", value.args), *value.keywords.items()]
        elif isinstance(value, FunctionType | type):
            if is_users(sys.modules.get(value.__module__)):
                self.texts.append(source_of(value))
                yield from self._members(value)
            elif wrapped := vars(value).get("__wrapped__"):
                yield name, wrapped
        elif isinstance(value, tuple | list | dict | set | frozenset):
            self.may_keep_state |= not isinstance(value, tuple | frozenset)
            if self._is_fresh or isinstance(value, tuple | frozenset):
                items = value.items() if isinstance(value, dict) else value
                is_ordered = isinstance(value, tuple | list | dict)
                yield from (
                    (name, own) for own in (items if is_ordered else sorted(items, key=repr))
                )
        elif wrapped := inspect.getattr_static(
            value, "__wrapped__", None
        ):  # as by Numba or a cache
            yield name, getattr(value, "__wrapped__", wrapped)
        elif inspect.isbuiltin(value) or inspect.ismethod(value):
            yield from ((name, getattr(value, part, None)) for part in ("__func__", "__self__"))
        elif not isinstance(value, ModuleType):
            self.may_keep_state = True
            yield name, type(value)

    def _members(self, owner: FunctionType | type) -> Iterator[tuple[str, object]]:
        """Yield a class's attributes, or the defaults, globals and closure of a function."""
        if isinstance(owner, type):
            self.may_keep_state = True
            yield from (item for item in vars(owner).items() if inspect.isroutine(item[1]))
            yield "", owner.__bases__
            return
        codes = list(_codes_within(owner.__code__))
        names = dict.fromkeys(name for code in codes for name in code.co_names)
        free = owner.__code__.co_freevars
        for step in (step for code in codes for step in dis.get_instructions(code)):
            is_outer = step.opname == "STORE_DEREF" and step.argval in free
            if is_outer or step.opname == "STORE_GLOBAL":
                self._assigned.add(step.argval)
                self.may_keep_state = True
        found = {name: owner.__globals__[name] for name in names if name in owner.__globals__}
        for name, cell in zip(free, owner.__closure__ or (), strict=True):
            try:
                found[name] = cell.cell_contents
            except ValueError:  # it gets its value later
                self.may_keep_state = True
        self.may_keep_state |= bool(vars(owner).keys() - {"__wrapped__"})
        yield from [*found.items(), ("", owner.__defaults__), *(owner.__kwdefaults__ or {}).items()]
        for module in found.values():
            if isinstance(module, ModuleType) and is_users(module):
                yield from ((name, vars(module)[name]) for name in names if name in vars(module))


def _codes_within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _codes_within(inner)
