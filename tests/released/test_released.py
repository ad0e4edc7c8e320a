"""What was written against release 1.0.0 still runs, and what it stored still opens.

The files here were made by that release, and must never be regenerated.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released.surface import surface

import robustmdp as rm
from robustmdp.studies import load_results

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
RULES = """all build_grids collect_runs compile_kernels draw_figures evaluate_policies extract_nbs_policies
extract_pbs_policies fit_demand paper plan quick record_provenance repeat_seeds sample_demand solve_cs
solve_exact solve_lp solve_nbs solve_pbs solve_qp try_out_of_sample write_page write_tables"""


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("part", ["names", "attributes", "flags", "config_keys"])
def test_nothing_is_gone(part, today):
    assert set(RELEASED[part]) - set(today[part]) == set()


def breaks(old, new):
    """The parameters that stop a call of the `old` signature from meaning the same to the `new`."""
    (old, new) = (
        {each.split()[0]: each.split(maxsplit=1)[1].partition("=") for each in side} for side in (old, new)
    )
    for position, (name, (kind, _, default)) in enumerate(old.items()):
        if (
            name not in new
            or default not in ("", new[name][2])
            or (
                kind == "positional_or_keyword"
                and (new[name][0] != kind or list(new).index(name) != position)
            )
        ):
            yield name
    yield from (
        name for name, (kind, _, default) in new.items() if not (name in old or default or "var_" in kind)
    )


def test_every_call_still_fits(today):
    broken = {
        name: list(breaks(old, today["signatures"][name])) for name, old in RELEASED["signatures"].items()
    }
    assert {name: parameters for name, parameters in broken.items() if parameters} == {}


def test_a_changed_signature_would_be_noticed():
    old = ["a positional_or_keyword", "b keyword_only=1", "c keyword_only"]
    new = ["z positional_or_keyword", "a positional_or_keyword", "b keyword_only=2", "y keyword_only=0"]
    assert list(breaks(old, new)) == ["a", "b", "c", "z"]


def test_the_released_configuration_has_every_released_rule(tmp_path):
    shutil.copy(HERE / "config.yaml", tmp_path)
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--list-rules",
        "--snakefile",
        HERE.parents[1] / "Snakefile",
    ]
    listed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert set(RULES.split()) - {line.split(" ")[0] for line in listed.splitlines()} == set()


def test_a_stored_study_opens_whole():
    folder = HERE.parent / "studies/format_1"
    results, table = load_results(folder), pd.read_csv(folder / "runs.csv").fillna({"message": ""})
    table = table.astype({"deterministic": "boolean"})
    pd.testing.assert_frame_equal(results.runs[table.columns], table)
    arrays = [array for solution in results.solutions if solution for array in vars(solution).values()]
    opened = np.concatenate([array.ravel() for array in arrays if array is not None])
    with np.load(folder / "solutions.npz") as stored:
        assert sorted(opened) == sorted(stored["numbers"])


def test_a_stored_plan_can_be_made_again_from_its_record(tmp_path):
    folder = HERE / "plan"
    record = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    options = record["settings"] | record["read_options"]
    rm.plan(folder / record["sales"], costs=folder / record["costs"], workers=1, **options).write(tmp_path)
    for name in ("summary.csv", "policy.csv", "backtest.csv"):
        old, new = (pd.read_csv(place / name) for place in (folder, tmp_path))
        assert list(new)[: old.shape[1]] == list(old)
        figures = old.columns.drop(["family_reason", "warnings"], errors="ignore")
        pd.testing.assert_frame_equal(new[figures], old[figures], rtol=1e-4)
    again = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert again.keys() >= record.keys() and again["format_version"] == 1
    for part in ("settings", "read_options"):
        assert again[part].items() >= record[part].items()
