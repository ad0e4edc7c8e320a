"""From a sales history to ordering rules."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robustmdp.planning.run import Plan, plan

__all__ = ["Plan", "plan"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that checking config.yaml or printing --help does not load the solver.
    if name in __all__:
        from robustmdp.planning import run

        return getattr(run, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
