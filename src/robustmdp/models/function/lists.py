"""`list` and `tuple` for a compiled function.

Numba's `list` starts empty and then grows, which takes a third of the time of a typical step. And it cannot
make a tuple whose length it does not know, where a list serves as well for a next state.
"""

from collections.abc import Callable
from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic, overload


def new_list(items: Any) -> list[Any]:
    """`list(items)`, allocated once where the length is known."""
    return list(items)


@overload(new_list, strict=False)
def _choose(items: Any) -> Callable[[Any], list[Any]]:
    if isinstance(items, types.UniTuple):
        return lambda items: _from_tuple(items)
    if isinstance(items, types.List):
        return lambda items: items[:]
    return lambda items: list(items)


def _typed(context: Any, items: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.build_list(builder, signature.return_type, cgutils.unpack_tuple(builder, arguments[0]))

    return types.List(items.dtype)(items), generate


_from_tuple: Any = intrinsic(_typed)

BUILTINS = {"list": new_list, "tuple": new_list}
