"""A user's function in a campaign: its name, its version, and its way to another process."""

import base64
import contextlib
import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

import cloudpickle

from lrip_models.api.user_code import UserFunction, function_named
from lrip_models.campaign.reach import Reach, is_users, source_of
from lrip_models.errors import InputError


class Parcel(TypedDict, total=False):
    """A function as a trial holds it, in one of three ways."""

    itself: UserFunction  # within this process
    named: str  # as FILE.py:FUNCTION, on this machine; `digest` is then the version to expect
    digest: str
    pickled: str  # with all of the user's code that it needs


class Function:
    def __init__(self, given: str | UserFunction) -> None:
        """Read its name and keywords, and digest its code, so that an edited one runs again."""
        if not (callable(given) or isinstance(given, str)):
            raise InputError(f"expected a function or FILE.py:FUNCTION, not {given!r:.60}")
        file, _, name = ("" if callable(given) else given).rpartition(":")
        self._named = f"{Path(file).resolve()}:{name}" if file.endswith(".py") else None
        self.call = inner = given if callable(given) else function_named(given)
        while isinstance(inner, functools.partial):
            inner = inner.func
        self.name = str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")
        signature = inspect.signature(self.call).parameters.values()
        named = [p.name for p in signature if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self.keywords = named[1:]  # after the instance
        self.takes_any = any(p.kind is p.VAR_KEYWORD for p in signature)
        reach = Reach(self.call, is_fresh=self._named is not None)
        self.may_keep_state = reach.may_keep_state and self._named is None
        text = repr((getattr(self.call, "args", ()), getattr(self.call, "keywords", {})))
        text += source_of(inner if inspect.isroutine(inner) else type(inner))
        # Files without the column code_digest know a function by its own text alone.
        self.text_digest = hashlib.sha256(text.encode()).hexdigest()
        self.digest = hashlib.sha256(repr([text, reach.texts]).encode()).hexdigest()[:12]

    def packed(self, for_cluster: bool) -> Parcel:
        """Return it as plain data. Raise `pickle.PicklingError` if it holds what cannot travel."""
        if self._named and not for_cluster:
            return Parcel(named=self._named, digest=self.digest)
        try:
            with _users_modules_by_value():
                return Parcel(pickled=base64.b64encode(cloudpickle.dumps(self.call)).decode())
        except Exception as error:  # each kind of object refuses in its own way
            raise pickle.PicklingError(str(error)) from None


@contextlib.contextmanager
def _users_modules_by_value() -> Iterator[None]:
    """A worker may not have the user's files, so their code travels too."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if inspect.ismodule(module) and is_users(module) and module.__name__ == name
        if name not in already
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpacked(parcel: Parcel) -> UserFunction:
    if "itself" in parcel:
        return parcel["itself"]
    if "pickled" in parcel:
        return _unpickled(parcel["pickled"])
    if (function := _loaded(parcel["named"])).digest != parcel["digest"]:
        raise InputError(f"{function.name} has changed since the campaign began; run that again")
    return function.call


# A worker loads each function once, so that what it compiles or caches serves all its runs.
_loaded = functools.cache(Function)


@functools.lru_cache(maxsize=32)
def _unpickled(text: str) -> UserFunction:
    function: UserFunction = pickle.loads(base64.b64decode(text))
    return function
