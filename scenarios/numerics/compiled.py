"""Two decorators for numba, which keep a function's type annotations.

`@compiled` makes a hot loop. `@shared` marks a pure function that both plain Python and hot loops
call, so that a rule is written once for the event simulation and its short cuts.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, overload

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def compiled(function: Function, /) -> Function: ...
@overload
def compiled(**options: object) -> Callable[[Function], Function]: ...
def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """A hot loop, compiled on first use and cached on disk. `options` are numba's."""
    if function is None:
        return partial(compiled, **options)
    loop = njit(**options)(function)
    _keep_on_disk(loop, function, options)
    return loop


def _keep_on_disk(loop: Any, function: Callable[..., Any], options: dict[str, Any]) -> None:
    """The cache needs numba's internals and a folder to write in.

    Without either, each process compiles afresh, which is slower but gives the same results.
    """
    with suppress(Exception):
        from scenarios.numerics.loop_cache import LoopCache

        loop._cache = LoopCache(function, options)


def shared(function: Function) -> Function:
    """A pure function that stays plain Python for SimPy, and that hot loops may call too."""
    return register_jitable(function)
