import json
import re

import numpy as np
import pandas as pd
import pytest
from reports.planted import NO_REPEATS, NO_TRIALS, always, like_the_paper, planted_results, planted_trials
from scipy.stats import binomtest

from robustmdp.studies.config import Study
from robustmdp.studies.lineage.machine import describe_machine
from robustmdp.studies.paper.catalogue import FIGURES, TABLES, caption_file
from robustmdp.studies.paper.figures.drawing import draw_figures, save_figures
from robustmdp.studies.paper.page import write_page
from robustmdp.studies.paper.report import build_tables
from robustmdp.studies.reporting import FORMATS
from robustmdp.studies.reporting.summaries import out_of_sample_table, promise_table, wilson_interval
from robustmdp.studies.reporting.tables import save_tables, time_table

SMALL = {"capacities": [2, 7], "prices": [10], "unit_costs": [5], "holding_costs": [1], "stockout_costs": [1]}
SINGLE = SMALL | {"families": ["poisson"], "capacities": [1], "points": [3], "sample_sizes": [50]}
UNUSUAL = {
    "one instance": (SINGLE, like_the_paper),
    "only exact": (SMALL | {"methods": ["exact"]}, like_the_paper),
    "only nbs": (SMALL | {"methods": ["nbs"]}, like_the_paper),
    "all timed out": (SMALL, always("time_limit")),
    "all failed": (SMALL, always("error")),
}


def write_report(folder, study, results, trials=NO_TRIALS):
    tables = build_tables(study, results, NO_REPEATS, trials)
    save_tables(folder, tables)
    record = {
        "machine": describe_machine(),
        "versions": {"python": "3"},
        "config": study.model_dump(mode="json"),
    }
    (folder / "record.json").write_text(json.dumps(record))
    write_page(folder, "mine", folder / "record.json")
    return tables, (folder / "README.md").read_text(encoding="utf-8")


def says_empty(axes):
    return any("no finished" in text.get_text() for text in axes.texts)


def with_stopped_runs(instance, method):
    run = like_the_paper(instance, method)
    if method == "lp" and instance.points == 10:
        return (
            {"status": "size_limit"}
            if instance.capacity == 7
            else run | {"status": "time_limit", "iterations": 0}
        )
    if method == "pbs" and instance.points == 5:
        return run | {"policy_status": "size_limit"}
    return run


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return planted_results(tmp_path_factory.mktemp("small"), Study(**SMALL), with_stopped_runs)


def test_table_counts_every_run_and_times_those_that_ran(small):
    table = time_table(small.runs.query("family == 'binomial'")).set_index("method")
    lp = table.loc["lp"]
    assert lp[["runs", "converged", "time_limit", "size_limit", "error"]].tolist() == [12, 8, 2, 2, 0]
    short, long = 4 * 30 * (1 + 1.5**1.1), 2 * 30 * 200**1.1
    assert lp["mean_seconds"] == pytest.approx((short + long) / 10)
    assert lp["mean_seconds_per_iteration"] == pytest.approx((short / 31 + long) / 10)
    assert table["policy_unfinished"].to_dict() == dict.fromkeys(table.index, 0) | {"pbs": 4}


def test_promises_leave_out_unfinished_policies(small):
    table = promise_table(small.runs).query("family == 'poisson' and capacity == 7")
    assert table["points"].tolist() == [3, 10]
    assert table["largest_shortfall"].tolist() == pytest.approx([1 / 3, 1 / 10])
    assert (table["promised"] - table["exact"]).tolist() == pytest.approx([0.01, 0.01])


def test_regret_and_promises_kept():
    table = out_of_sample_table(planted_trials()).set_index("policy")
    assert table["regret"].to_dict() == {"nominal": 1.5, "parametric": 2, "chi2": 1}
    assert table["percent_kept"].to_dict() == {"nominal": 25, "parametric": 100, "chi2": 100}
    assert table["unsolved"].tolist() == [0, 0, 1]
    assert table.loc["nominal", "regret_high"] == pytest.approx(1.5 + 3.182446 * (5 / 3) ** 0.5 / 2)


@pytest.mark.parametrize("kept", [0, 7, 20])
def test_wilson_interval_is_scipys(kept):
    expected = binomtest(kept, 20).proportion_ci(method="wilson")
    assert np.ravel(wilson_interval(pd.Series([kept / 20]), pd.Series([20]))) == pytest.approx(expected)


def test_a_whole_report(tmp_path, small):
    _, page = write_report(tmp_path, Study(**SMALL), small, planted_trials())
    save_figures(tmp_path, small.runs, planted_trials())
    links = set(re.findall(r"\]\(([^#)]+)\)", page))
    files = [f"{name}.{suffix}" for name in FIGURES for suffix in FORMATS] + [
        f"{name}.csv" for name in TABLES
    ]
    assert links == {*files, "provenance.json"}
    assert all((tmp_path / link).stat().st_size for link in links)
    assert all(caption_file(name).is_file() for name in (*FIGURES, *TABLES))
    assert b"CreationDate" not in (tmp_path / "figure_1.pdf").read_bytes()
    assert re.findall(r"^## .*", page, re.MULTILINE)[0] == "## Verdicts"
    assert page.count("LP, 2 at the time limit, 2 past the size limit") == 2
    assert str(tmp_path) not in page


def test_boxes_show_the_planted_differences(small):
    figures = dict(draw_figures(small.runs, planted_trials()))
    assert not any(says_empty(axes) for figure in figures.values() for axes in figure.axes)
    (axes,) = figures["figure_5"].axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["2\nn=6", "7\nn=6"]
    heights = [box.get_path().vertices[:, 1].mean() for box in axes.patches]
    assert heights == pytest.approx([0.1, -0.7])


@pytest.mark.parametrize("case", UNUSUAL)
def test_any_study_gets_a_report_that_claims_nothing_it_lacks(tmp_path, case):
    keys, world = UNUSUAL[case]
    results = planted_results(tmp_path, Study(**keys), world)
    tables, page = write_report(tmp_path, Study(**keys), results)
    assert set(tables["verdicts"]["verdict"]) == {"cannot be compared"}
    assert tables["table_1"]["runs"].sum() + tables["table_2"]["runs"].sum() == len(results.runs)
    assert not re.search(r"\b(nan|None|inf)\b", page)
    for table in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        assert len({line.count("|") for line in table.splitlines()}) == 1, table
    figures = dict(draw_figures(results.runs, NO_TRIALS))
    assert all(says_empty(axes) != axes.has_data() for figure in figures.values() for axes in figure.axes)
    assert says_empty(figures["figure_5"].axes[0])
