"""Studies of the newsvendor and of users' models. `load_results` reads what the pipeline stored."""

from robustmdp.studies.records import StoredSolution
from robustmdp.studies.results import Results, load_results

__all__ = ["Results", "StoredSolution", "load_results"]


def __getattr__(name: str) -> object:
    if name == "sources":  # the first import of a workflow that an earlier `init` wrote
        raise ImportError(
            "this folder's workflow is from an earlier robustmdp. Run `robustmdp init --update .` in it; "
            "that keeps config.yaml, your own files and the results."
        )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
