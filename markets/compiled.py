"""The two ways in which code is compiled, with their types kept."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A hot loop, compiled on first use and cached on disk."""
    return cast(Function, njit(cache=True)(function))


def shared(function: Function) -> Function:
    """A pure function that stays plain Python for SimPy, and that hot loops may call too."""
    return register_jitable(function)
