"""`robustmdp plan` and the files that it writes."""

import csv
import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from robustmdp.cli import main
from robustmdp.planning import outputs, plan
from robustmdp.planning.settings import OUTPUT_FILES

EXAMPLES = Path(__file__).parents[2] / "examples"
FLAGS = ["--price", "10", "--unit-cost", "4", "--holding-cost", "0.5"]


def command(out, *flags, sales=EXAMPLES / "sales.csv"):
    return main(["plan", str(sales), *FLAGS, "--out", str(out), *flags])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_command_writes_what_the_library_returns(tmp_path, capsys):
    assert command(tmp_path, "--costs", str(EXAMPLES / "costs.csv")) == 0
    sales, costs = (pd.read_csv(EXAMPLES / name) for name in ("sales.csv", "costs.csv"))
    expected = plan(sales, costs=costs, price=10, unit_cost=4, holding_cost=0.5)
    assert set(contents(tmp_path)) == set(OUTPUT_FILES)
    for name in ("summary", "policy", "backtest"):
        written = pd.read_csv(tmp_path / f"{name}.csv", keep_default_na=False)
        pd.testing.assert_frame_equal(written, getattr(expected, name), check_dtype=False)
    record = json.loads((tmp_path / "plan.json").read_text())
    assert (record["format_version"], record["period"], record["settings"]["price"]) == (1, "week", 10)
    printed = capsys.readouterr().out
    assert all(line in printed for line in [*record["read_as"], "stock the mean", "trend"])


def test_a_second_run_replaces_only_its_own_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    command(tmp_path)
    first = contents(tmp_path)
    command(tmp_path, "--perishable")
    second = contents(tmp_path)
    assert second["notes.txt"] == b"mine"
    assert all(first[name] != second[name] for name in OUTPUT_FILES)


def test_a_full_disk_leaves_the_earlier_plan(tmp_path, monkeypatch, capsys):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    command(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(outputs, "render_report", fail)
    assert command(tmp_path, "--perishable") == 1
    assert "No space left" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("locked", ["report.html", ".new-*/report.html"])
def test_a_file_that_cannot_be_moved_leaves_the_earlier_plan(locked, tmp_path, monkeypatch):
    replace = Path.replace

    def refuse(source, target):
        if source in tmp_path.glob(locked):
            raise PermissionError(errno.EACCES, "open in another program", str(source))
        return replace(source, target)

    command(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "replace", refuse)
    assert command(tmp_path, "--perishable") == 1
    assert contents(tmp_path) == before


def test_the_input_is_never_overwritten(tmp_path, capsys):
    sales = Path(shutil.copy(EXAMPLES / "sales.csv", tmp_path / "summary.csv"))
    assert command(tmp_path, sales=sales) == 2
    assert "would overwrite the input" in capsys.readouterr().err
    with pytest.raises(ValueError, match="would overwrite the input"):
        plan(sales, price=2, unit_cost=1).write(tmp_path)
    assert command(sales) == 2
    assert contents(tmp_path) == {"summary.csv": (EXAMPLES / "sales.csv").read_bytes()}


def test_bad_input_writes_nothing(tmp_path, capsys):
    assert command(tmp_path / "plan", "--confidence", "95") == 2
    assert "confidence = 95" in capsys.readouterr().err
    assert command(tmp_path / "plan", sales=tmp_path / "absent.csv") == 2
    assert not contents(tmp_path)


def test_names_stay_text_in_spreadsheets_and_the_terminal(tmp_path, capsys):
    escaped = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'quoted"]
    unchanged = ["00412", "../up", "<b>bold</b>", 'a, "b"', "crème", "a=b", "red\x1b[31m"]
    rows = [(f"2024-01-0{day}", name, day) for name in escaped + unchanged for day in range(1, 10)]
    pd.DataFrame(rows, columns=["date", "product", "quantity"]).to_csv(tmp_path / "sales.csv", index=False)
    assert command(tmp_path / "plan", sales=tmp_path / "sales.csv") == 0
    assert "\x1b" not in capsys.readouterr().out
    for table in ("summary.csv", "policy.csv", "backtest.csv"):
        with (tmp_path / "plan" / table).open(encoding="utf-8", newline="") as file:
            names = {line["product"] for line in csv.DictReader(file)}
        assert names == {f"'{name}" for name in escaped} | set(unchanged)


def test_the_plan_is_written_when_nobody_reads_what_is_printed(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = ["plan", EXAMPLES / "sales.csv", *FLAGS, "--out", tmp_path]
    program = Path(sys.executable).with_name("robustmdp")
    finished = subprocess.run([program, *arguments], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert finished.returncode == 0 and "pipe" not in finished.stderr
    assert set(contents(tmp_path)) == set(OUTPUT_FILES)
