"""The two ways in which code is compiled, with their types kept."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, overload

from numba import njit
from numba.extending import register_jitable

from scenarios.numerics.loop_cache import cache_for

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
    loop._cache = cache_for(function, options)
    return loop


def shared(function: Function) -> Function:
    """A pure function that stays plain Python for SimPy, and that hot loops may call too."""
    return register_jitable(function)
