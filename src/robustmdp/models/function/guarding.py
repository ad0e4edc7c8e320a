"""Make compiled arithmetic on whole numbers raise where it would part from Python's.

Python's whole numbers have no limit, and its 2 ** -1 is 0.5. Numba's wrap around at 2⁶³, and its 2 ** -1
is 0. A sample could miss the one state where that matters, so every such operation gets a guard.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import ir, ir_utils, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import overload

LIMIT, HALF = 2.0**62, 2**61


def _guard(is_safe: Callable[[Any, Any], bool]) -> Callable[[Any, Any], None]:
    """A compiled function that raises for two whole numbers that are not safe, and ignores other types."""
    compiled = numba.njit(is_safe)

    def guard(left: Any, right: Any) -> None:
        """Exists only in compiled code."""

    def check(left: Any, right: Any) -> None:
        if not compiled(left, right):
            raise OverflowError("a result is not a whole number of 64 bits")

    def choose(left: Any, right: Any) -> Callable[[Any, Any], None]:
        return check if isinstance(left, types.Integer) and isinstance(right, types.Integer) else guard

    overload(guard)(choose)
    return guard


_sum = _guard(lambda left, right: (-HALF <= left < HALF) & (-HALF <= right < HALF))
_product = _guard(lambda left, right: abs(float(left) * right) < LIMIT)
GUARDS = {
    operator.add: _sum,
    operator.sub: _sum,
    operator.mul: _product,
    operator.pow: _guard(lambda left, right: right >= 0 and abs(float(left)) ** right < LIMIT),
    operator.lshift: _guard(lambda left, right: 0 <= right < 64 and abs(left * 2.0**right) < LIMIT),
    operator.rshift: _guard(lambda left, right: 0 <= right < 64),
}


@register_pass(mutates_CFG=False, analysis_only=False)
class _AddGuards(FunctionPass):
    _name = "robustmdp_add_guards"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            block.body = [new for old in block.body for new in (*_guard_for(old, block.scope), old)]
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


def _guard_for(statement: Any, scope: Any) -> Iterator[Any]:
    """The statements that call the guard of `statement`, if it needs one."""
    value, place = getattr(statement, "value", None), statement.loc
    if isinstance(value, ir.Expr) and value.op in ("binop", "inplace_binop"):
        guard = GUARDS.get(value.fn if value.op == "binop" else value.immutable_fn)
        if guard is not None:
            name, result = scope.redefine("$guard", place), scope.redefine("$guarded", place)
            yield ir.Assign(ir.Global("guard", guard, place), name, place)
            yield ir.Assign(ir.Expr.call(name, [value.lhs, value.rhs], (), place), result, place)


class GuardedCompiler(CompilerBase):
    """Numba's usual pipeline, with the guards."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_AddGuards, InlineClosureLikes)
        pipeline.finalize()
        return [pipeline]
