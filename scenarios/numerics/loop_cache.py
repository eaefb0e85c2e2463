"""Compiled loops on disk, each stamped with a hash of all that was compiled into it.

numba's own cache watches only the file that a loop is written in. The hash here follows names
from the loop to its functions, methods and constants. It reads them from memory, so it holds
for the code that is running even if the files have since been edited.

This leans on numba's internals, which any version may change. So every failure here, from those or
from the disk, counts as a miss, and costs only the time to compile the loop again.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

# Code from these is known by its name and the versions.
_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy"}
_VERSIONS = sys.version, numba.__version__, np.__version__


class LoopCache(NullCache):
    """One file for each signature, replaced whole, so that processes can share the folder."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options
        self._numba: Any = CompileResultCacheImpl(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The stored loop, or None if it is absent, out of date or unreadable."""
        with suppress(Exception):
            target_context.refresh()
            file, stamp = self._entry(sig, target_context.codegen())
            with file.open("rb") as stored:
                if stored.read(len(stamp)) == stamp:
                    return self._numba.rebuild(target_context, pickle.load(stored))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store numba's compile result `cres`, if that can be done."""
        with suppress(Exception):
            if self._numba.check_cachable(cres):
                file, stamp = self._entry(sig, cres.codegen)
                _write_whole(file, stamp + dumps(self._numba.reduce(cres)))

    def _entry(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """The loop's file, and the hash with which that file must begin."""
        function, setting = self._function, (_VERSIONS, codegen.magic_tuple())
        variant = _hash(repr((signature, setting))).hex()[:16]
        name = f"{function.__module__}.{function.__name__}-{variant}.nbc"
        reached = _describe_reachable(function, self._options, signature, setting)
        return Path(self._numba.locator.get_cache_path(), name), _hash("\n".join(reached))


def _write_whole(file: Path, content: bytes) -> None:
    draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _hash(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()


def _describe_reachable(*roots: object) -> Iterator[str]:
    """A line for each thing that the roots can reach, in the same order in every process."""
    waiting, names = list(roots), set[str]()
    seen: dict[object, int] = {}  # functions, classes and modules, which may lead in a circle
    attributes: list[tuple[str, object]] = []
    while waiting:
        thing = waiting.pop()
        if _is_ours(thing) and thing in seen:
            yield f"as {seen[thing]}"
        else:
            label, parts = _label_and_parts(thing)
            yield f"{label} of {len(parts)}"
            waiting += parts
            if isinstance(thing, CodeType):
                names.update(thing.co_names)
            elif _is_ours(thing):
                seen[thing] = len(seen)
                attributes += _attributes(thing)
        if not waiting:
            # Only numba knows whose attribute a name is, so it counts for every class and module.
            waiting += [pair for pair in attributes if pair[0] in names]
            attributes = [pair for pair in attributes if pair[0] not in names]


def _label_and_parts(thing: Any) -> tuple[str, Sequence[object]]:
    """What a thing is, and the things that it is made of."""
    match thing:
        case FunctionType() if _is_ours(thing):
            scope, cells = thing.__globals__, [c.cell_contents for c in thing.__closure__ or ()]
            used = {name: scope[name] for name in _names(thing.__code__) if name in scope}
            defaults = thing.__defaults__, thing.__kwdefaults__
            return "function", [thing.__code__, defaults, used, *cells]
        case CodeType():
            variables = thing.co_argcount, thing.co_varnames, thing.co_freevars, thing.co_names
            return f"{thing.co_code.hex()} {variables}", thing.co_consts
        case type():
            fields = [getattr(thing, name, None) for name in ("_fields", "_field_defaults")]
            return f"{thing.__module__}.{thing.__qualname__}", fields
        case _ if Dispatcher in type(thing).__mro__:
            return "loop", [thing.py_func, thing.targetoptions]
        case _ if numba.types.Type in type(thing).__mro__:  # `isinstance` is slow for these
            return thing.name, [thing.key]  # the key of a named tuple holds its class
        case np.ndarray():
            return f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}", []
        case tuple():
            return "tuple", [type(thing), *thing]
        case dict():
            return "dict", list(thing.items())
        case frozenset():
            return "set", sorted(thing, key=repr)
        case property():
            return "property", [thing.fget]
    return getattr(thing, "__name__", None) or repr(thing), []


def _is_ours(thing: object) -> bool:
    if not isinstance(thing, FunctionType | type | ModuleType):
        return False
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return str(module).partition(".")[0] not in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _attributes(owner: object) -> list[tuple[str, object]]:
    """A module's or a class's own, and those that a class inherits."""
    owners = filter(_is_ours, getattr(owner, "__mro__", [owner]))
    return [pair for each in owners for pair in vars(each).items()]
