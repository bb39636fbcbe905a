import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from certify.sweeping.outputs import _inert


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("vary", ["--vary k=1e-4,0.005", "--vary k=1e-4,0.005 --vary max_delay=5"])
def test_json_csv_and_plot_hold_the_same_rows(invoke, folder, vary):
    (folder / "grid.csv").write_text("old")
    result = invoke(f"sweep problem.toml {vary} --csv grid.csv --plot grid.svg --json")
    answer, lines = json.loads(result.stdout), read(folder / "grid.csv")
    assert (result.exit_code, answer["complete"]) == (0, True)
    assert [row["verdict"] for row in answer["rows"]] == ["not-proved", "proved"]
    for row, line in zip(answer["rows"], lines, strict=True):
        assert (row["point"]["k"], row["epsilon"] or "", row["reason"]) == (
            line["k"],
            line["epsilon"],
            line["reason"],
        )
    assert "no proof" in (folder / "grid.svg").read_text(encoding="utf-8")
    assert sorted(os.listdir(folder)) == ["grid.csv", "grid.svg", "problem.toml"]


def test_no_cell_is_a_formula():
    assert list(map(_inert, ["=1+1", " @x", "-1+1", "-1.5e-3"])) == ["'=1+1", "' @x", "'-1+1", "-1.5e-3"]


@pytest.mark.skipif(os.name != "posix", reason="process groups")
def test_ctrl_c_keeps_the_finished_rows_and_the_old_file(folder):
    (folder / "grid.csv").write_text("old")
    line = "sweep problem.toml --vary k=0.001:1:50000 --csv grid.csv"
    code = (  # a background job starts with Ctrl-C ignored
        "import signal, certify_cli.main; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "certify_cli.main.main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(
        [sys.executable, "-c", code, *line.split()], start_new_session=True, **pipes
    ) as child:
        for _ in range(4):
            child.stdout.readline()
        written = len(read(folder / "grid.partial.csv"))
        os.killpg(child.pid, signal.SIGINT)
        errors = child.communicate(timeout=60)[1]
    assert (child.returncode, (folder / "grid.csv").read_text()) == (130, "old")
    assert "grid.partial.csv" in errors
    assert "Traceback" not in errors
    rows = read(folder / "grid.partial.csv")
    assert 3 <= written <= len(rows) < 50000
    assert {row["verdict"] for row in rows} == {"proved"}
