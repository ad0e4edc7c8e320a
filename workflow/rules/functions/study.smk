"""The checked configuration, and the functions that turn it into files, parameters and resources."""

import os
import sys
from dataclasses import fields
from pathlib import Path

from robustmdp.studies.config_file import load_config
from robustmdp.studies.jobs import interpreter_without_spaces
from robustmdp.studies.results import count_errors
from robustmdp.studies.solving import SolverSettings


def stop(message):
    """End the run with a message. Snakemake would bury an exception's under its own traceback."""
    sys.exit(f"robustmdp: error: {message}")


def read_settings():
    # Snakemake does not pass this flag on to a cluster's jobs, but they inherit the environment.
    if workflow.config_settings.replace_workflow_config:
        os.environ["ROBUSTMDP_REPLACE_CONFIG"] = "1"
    try:
        return load_config(CONFIG_FILE, overrides=config, replace="ROBUSTMDP_REPLACE_CONFIG" in os.environ)
    except (ValueError, OSError) as error:
        stop(error)


def located(path):
    """A file that the configuration names: in the working directory, or else beside config.yaml."""
    beside = CONFIG_FILE.parent / path
    return str(beside if beside.exists() and not Path(path).exists() else path)


ROOT = Path(workflow.basedir)
CONFIG_FILE = Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"
SETTINGS = read_settings()
STUDIES = SETTINGS.studies
ENVIRONMENT = str(ROOT / "environment.yml")
config.clear()
config.update(SETTINGS.model_dump(mode="json"))

# Snakemake holds BLAS to each rule's one thread, but does not know of Numba.
os.environ.update(NUMBA_NUM_THREADS="1")
sys.executable = interpreter_without_spaces()

# A batch is the instances of one family and capacity, and for the work on grids, of one M.
BATCH = "results/{study}/batches/{family}/C{capacity}"
GRID_BATCH = "results/{study}/batches/{family}/C{capacity}_M{points}"
LOG = "logs/{study}/{family}/C{capacity}"
GRID_LOG = "logs/{study}/{family}/C{capacity}_M{points}"
COMPILED = "results/{study}/batches/compiled.txt"


wildcard_constraints:
    study="|".join(STUDIES),
    family="binomial|poisson",
    capacity=r"\d+",
    points=r"\d+",


def study_key(key):
    return lambda wildcards: getattr(STUDIES[wildcards.study], key)


def study_config(wildcards):
    return config["studies"][wildcards.study]


def size_limit(key):
    return lambda wildcards: getattr(STUDIES[wildcards.study].size_limits, key)


def batch_instances(wildcards):
    """Parameters are recorded as JSON, hence dicts."""
    return [vars(instance) for instance in STUDIES[wildcards.study].batch(wildcards.family, int(wildcards.capacity))]


def all_batches(wildcards):
    study = STUDIES[wildcards.study]
    return [[vars(instance) for instance in study.batch(family, capacity)] for family in study.families for capacity in study.capacities]


def solver_settings(wildcards):
    return {field.name: getattr(STUDIES[wildcards.study], field.name) for field in fields(SolverSettings)}


def memory(megabytes):
    """Each retry asks for twice as much."""
    return lambda wildcards, attempt: megabytes * 2 ** (attempt - 1)


def batch_minutes(seconds):
    """`seconds` for each instance at C = 14, scaled with the number of states and actions, and on retries."""

    def minutes(wildcards, attempt):
        each = seconds * ((int(wildcards.capacity) + 1) / 15) ** 2
        return (2 + int(len(batch_instances(wildcards)) * each / 60)) * 2 ** (attempt - 1)

    return minutes


def at_every_m(pattern):
    return lambda wildcards: expand(pattern, points=STUDIES[wildcards.study].points, **wildcards)


def in_every_batch(**patterns):
    """The study's files that match each pattern whose name is one of its methods, or `always`."""

    def files(wildcards):
        study = STUDIES[wildcards.study]
        wanted = [pattern for name, pattern in patterns.items() if name in (*study.methods, "always")]
        axes = {"family": study.families, "capacity": study.capacities, "points": study.points}
        return expand(wanted, study=wildcards.study, **axes)

    return files


def study_files(study):
    """Results are named as well as reports: a committed report would otherwise count as done."""
    results = [f"results/{study}/{name}" for name in ("runs.csv", "solutions.npz", "provenance.json")]
    return results + report_files(study)


def target_name(study):
    if workflow.is_rule(study):
        stop(f"config.yaml: the study's name {study} belongs to a rule. Choose another.")
    return study


def announce_errors():
    for study in STUDIES:
        if errors := count_errors(f"results/{study}"):
            logger.warning(
                f"Study {study} has {errors} run(s) that ended in an error. "
                f"See the message column of results/{study}/runs.csv, and logs/{study}."
            )
