"""How kernels are compiled and cached."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function without reference counting. It must neither make arrays nor return them."""
    return _inner(function, _nrt=False, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that its loops use vector instructions."""
    return _inner(function, _nrt=False, fastmath={"reassoc", "contract", "nsz", "nnan"})


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes or returns arrays."""
    return _inner(function, _nrt=True, fastmath=False)


def _inner(function: Function, **options: Any) -> Function:
    """Compile into the callers. Called from Python, as tests do, the function stays ordinary Python."""
    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True, **options)(function))


def _reduction(name: str) -> Callable[[float, float], float]:
    """LLVM's own minimum or maximum. A loop over Python's `min` or `max` is not vectorised."""

    def typed(context: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = arguments[0].type
            function = builder.module.declare_intrinsic(
                name, [kind], cgutils.ir.FunctionType(kind, [kind, kind])
            )
            return builder.call(function, arguments, fastmath=("nnan", "nsz"))

        return numba.float64(numba.float64, numba.float64), generate

    return cast(Callable[[float, float], float], intrinsic(typed))


lesser, greater = _reduction("llvm.minnum"), _reduction("llvm.maxnum")


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, release the GIL in it, and keep it on disk.

    Numba notices changes only in the function's own file, so the cache's name covers all the kernels.
    """
    function.__qualname__ += f"_{_sources_digest()}"
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        compiled = numba.njit(**options)(function)
    event.register("numba:compile", _Notice(compiled))
    return cast(Function, compiled)


@functools.cache
def _sources_digest() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


class _Notice(event.Listener):
    """Explains the wait when an entry point is not in the cache."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self.dispatcher:
            kept = self.dispatcher.stats.cache_path is not None
            after = "Later runs reuse it." if kept else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            message = f"robustmdp: compiling the solver for this kind of set, in under a minute. {after}"
            print(message, file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        """Numba requires this; there is nothing to add."""
