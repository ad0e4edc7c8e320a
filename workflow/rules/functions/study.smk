"""The checked configuration, and the functions that turn it into files, parameters and resources."""

import os
import sys
from dataclasses import fields
from functools import cache
from pathlib import Path

from robustmdp.studies.config import OwnStudy, Study
from robustmdp.studies.config_file import ConfigSource
from robustmdp.studies.jobs import interpreter_without_spaces
from robustmdp.studies.results import count_errors
from robustmdp.studies.solving import SolverSettings


def stop(message):
    """End the run with a message. Snakemake would bury an exception's under its own traceback."""
    sys.exit(f"robustmdp: error: {message}")


def config_source():
    # Snakemake does not pass this flag on to a cluster's jobs, but they inherit the environment.
    if workflow.config_settings.replace_workflow_config:
        os.environ.update(ROBUSTMDP_REPLACE_CONFIG="1")
    return ConfigSource(CONFIG_FILE, dict(config), replace="ROBUSTMDP_REPLACE_CONFIG" in os.environ)


def read_settings():
    try:
        return SOURCE.load()
    except (ValueError, OSError) as error:
        stop(error)


def any_study(kind):
    """A pattern that matches the names of the studies of one kind."""
    return "|".join(name for name, study in STUDIES.items() if isinstance(study, kind)) or "(?!)"


def located(path):
    """A file that the configuration names: in the working directory, or else beside config.yaml."""
    beside = CONFIG_FILE.parent / path
    return str(beside if beside.exists() and not Path(path).exists() else path)


ROOT = Path(workflow.basedir)
CONFIG_FILE = Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"
SOURCE = config_source()
SETTINGS = read_settings()
STUDIES = {name: study.relocated(located) if isinstance(study, OwnStudy) else study for name, study in SETTINGS.studies.items()}
ENVIRONMENT = str(ROOT / "environment.yml")
config.clear()
config.update(SETTINGS.model_dump(mode="json"))

# Snakemake holds BLAS to each rule's one thread, but does not know of Numba.
os.environ.update(NUMBA_NUM_THREADS="1")
sys.executable = interpreter_without_spaces()

# A batch is the instances of one family and capacity, and for the work on grids, of one M.
# With a model of one's own, the value of its first parameter takes the capacity's place.
BATCH = "results/{study}/batches/{family}/{axis}{capacity}"
GRID_BATCH = "results/{study}/batches/{family}/{axis}{capacity}_M{points}"
LOG = "logs/{study}/{family}/{axis}{capacity}"
GRID_LOG = "logs/{study}/{family}/{axis}{capacity}_M{points}"
COMPILED = "results/{study}/batches/compiled.txt"


wildcard_constraints:
    study="|".join(STUDIES),
    family=r"\w+",
    axis=r"C|\w+-",
    capacity=r"[a-z0-9.]+",
    points=r"\d+",


def study_key(key):
    return lambda wildcards: getattr(STUDIES[wildcards.study], key)


def study_config(wildcards):
    return config["studies"][wildcards.study]


def size_limit(key):
    return lambda wildcards: getattr(STUDIES[wildcards.study].size_limits, key)


@cache
def batches_of(study):
    """Each batch's instances by its wildcards. Parameters are recorded as JSON, hence dicts."""
    return {name: list(map(vars, instances)) for name, instances in STUDIES[study].batches().items()}


def batch_instances(wildcards):
    return batches_of(wildcards.study)[wildcards.family, wildcards.axis, wildcards.capacity]


def all_batches(wildcards):
    return list(batches_of(wildcards.study).values())


def solver_settings(wildcards):
    return {field.name: getattr(STUDIES[wildcards.study], field.name) for field in fields(SolverSettings)}


def memory(megabytes):
    """Each retry asks for twice as much."""
    return lambda wildcards, attempt: megabytes * 2 ** (attempt - 1)


def batch_minutes(seconds):
    """`seconds` for each instance at C = 14, scaled with the number of states and actions, and on retries.

    The size of a model of one's own is not known here, and is taken as that of C = 14.
    """

    def minutes(wildcards, attempt):
        each = seconds * (((int(wildcards.capacity) + 1) / 15) ** 2 if wildcards.axis == "C" else 1)
        return (2 + int(len(batch_instances(wildcards)) * each / 60)) * 2 ** (attempt - 1)

    return minutes


def at_every_m(pattern):
    return lambda wildcards: expand(pattern, points=STUDIES[wildcards.study].points, **wildcards)


def in_every_batch(**patterns):
    """The study's files that match each pattern whose name is one of its methods, or `always`."""

    def files(wildcards):
        study = STUDIES[wildcards.study]
        wanted = [pattern for name, pattern in patterns.items() if name in (*study.methods, "always")]
        return [
            file
            for pattern in wanted
            for batch in batches_of(wildcards.study)
            for file in expand(pattern, study=wildcards.study, points=study.points, **batch._asdict())
        ]

    return files


def report_folder(kind):
    """The two kinds of study have different reports, with some names in common."""
    return f"reports/{{study,{any_study(kind)}}}"


def shown_in_report(path, caption, subcategory):
    """A file that `snakemake --report` shows under its caption."""
    name, suffix = Path(path).name.split(".")
    return report(
        path,
        caption=str(caption),
        category="Study {study}",
        subcategory=subcategory,
        labels={"name": name.replace("_", " "), "format": suffix},
    )


def outputs_of(study, *stages):
    return [file for stage in stages for file in expand(stage.output, study=study)]


def study_files(study):
    """Results are named as well as reports: a committed report would otherwise count as done."""
    results = [f"results/{study}/{name}" for name in ("runs.csv", "solutions.npz", "provenance.json")]
    return results + (own_report_files if isinstance(STUDIES[study], OwnStudy) else report_files)(study)


def target_name(study):
    if workflow.is_rule(study):
        stop(SOURCE.describe(("studies", study), f"the name {study} belongs to a rule. Choose another."))
    return study


def drop_idle_rate_limit():
    """Local jobs never come near Snakemake's default limit of 100 a second, and watching it is costly.

    Each finished job leaves a timer that wakes the scheduler every second until the run ends.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if workflow.local_exec and limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def announce_errors():
    for study in STUDIES:
        if errors := count_errors(f"results/{study}"):
            logger.warning(
                f"Study {study} has {errors} run(s) that ended in an error. "
                f"See the message column of results/{study}/runs.csv, and logs/{study}."
            )
