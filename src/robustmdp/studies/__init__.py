"""Studies of the newsvendor and of users' models. `load_results` reads what the pipeline stored."""

from robustmdp.studies.records import StoredSolution
from robustmdp.studies.results import Results, load_results

__all__ = ["Results", "StoredSolution", "load_results"]
