"""The one way in which the physics is compiled."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with further `options`: cached on disk, and free of the GIL so that threads can share it.

    numba renews a cached function when its own file changes, but not when a function that it calls from
    another file does. The cache is filed under the function's qualified name, so that name is given a hash of
    all compiled code in the same folder.
    """

    def decorate(function: Function) -> Function:
        function.__qualname__ += "_" + _stamp(Path(inspect.getfile(function)).parent)
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))

    return decorate


def compiled(function: Function) -> Function:
    """`compiled_with` no further options."""
    return compiled_with()(function)


def wake() -> None:
    """Load numba's compiler now, which the first call of any compiled function would do."""
    cpu_target.target_context.refresh()


@functools.cache
def _stamp(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"sunstack.jit" in text)).hexdigest()[:8]
