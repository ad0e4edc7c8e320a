"""The Snakemake target `plan`, in a folder made by `robustmdp init`."""

import subprocess
import sys

import pandas as pd
import pytest

from robustmdp.cli import main
from robustmdp.planning import plan
from robustmdp.studies.config_file import load_config


def snakemake(folder, target="plan"):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", target]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_target_gives_the_library_plan_and_keeps_it_when_a_rerun_fails(tmp_path):
    main(["init", str(tmp_path)])
    sales, out = tmp_path / "examples" / "sales.csv", tmp_path / "reports" / "plan"
    run = snakemake(tmp_path)
    assert run.returncode == 0, run.stderr
    expected = plan(sales, price=10, unit_cost=4, holding_cost=0.5).summary
    assert pd.read_csv(out / "summary.csv")["order_up_to"].tolist() == expected["order_up_to"].tolist()

    before = {path.name: path.read_bytes() for path in out.iterdir()}
    sales.write_text("no sales here\n")
    run = snakemake(tmp_path)
    assert run.returncode == 1
    assert "robustmdp: error" in run.stderr
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("{sales: a.csv, price: 2}", "give price and unit_cost"),
        ("{sales: a.csv, costs: b.csv, prize: 2}", "did you mean price"),
        ("{sales: a.csv, costs: b.csv, reading: {period: year}}", "day, week, month"),
        ("{sales: a.csv, costs: b.csv, reading: {tab: 1}}", "unknown key tab"),
    ],
)
def test_a_bad_plan_block_is_named(block, message, tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text(f"studies:\n  small: {{}}\nplan: {block}\n")
    with pytest.raises(ValueError, match=message):
        load_config(path)
