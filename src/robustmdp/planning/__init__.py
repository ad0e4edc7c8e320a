"""From a sales history to ordering rules.

The files here, `reading` and `report` serve every command. `steady` is `plan`'s own.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robustmdp.planning.steady.run import Plan, plan

__all__ = ["Plan", "plan"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that checking config.yaml or printing --help does not load the solver.
    if name in __all__:
        from robustmdp.planning.steady import run

        return getattr(run, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
