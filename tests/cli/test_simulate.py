import json
import re

import pytest

import certify


@pytest.fixture
def simulate(invoke):
    return lambda line: invoke(f"simulate {line}")


def test_json_is_the_librarys_answer_and_the_files_are_written(simulate, folder):
    flags = "--max-delay 2 --epsilon 1e-12 --steps 1e4 --delay random --seed 3"
    result = simulate(f"problem.toml {flags} --csv run.csv --plot run.svg --json")
    problem = certify.load_problem("problem.toml", max_delay=2)
    expected = certify.simulate(problem, epsilon=1e-12, steps=10**4, delay="random", seed=3)
    assert json.loads(result.stdout) == expected.to_dict()
    assert expected.left_envelope is False
    assert (folder / "run.csv").read_text().splitlines()[-1].startswith(f"10000,{expected.final_error},")
    assert "certified envelope" in (folder / "run.svg").read_text()


def test_without_a_plant_it_says_which_one_it_chose(simulate):
    flags = "--hessian 1,2 --sigma0 1 --delta-q 1 --max-delay 1 --amplitudes 0.5 --k 1 --tolerance 0.5"
    result = simulate(f"--algorithm classical {flags} --epsilon 1e-3 --steps 1e4")
    assert result.exit_code == 0
    for phrase in ("not a proof", "hard admissible plant", "0.5, met from step"):
        assert phrase in result.stdout


@pytest.mark.parametrize("steps", range(1000, 6000, 1000))
def test_the_printed_envelope_is_rounded_up(simulate, steps):
    line = f"problem.toml --max-delay 0 --epsilon 1e-3 --steps {steps}"
    shown = float(re.search(r"goes from \S+ to (\S+)", simulate(line).stdout)[1])
    bound = json.loads(simulate(f"{line} --json").stdout)["final_envelope"]
    assert bound <= shown < bound * 1.001


def test_divergence_is_an_answer(simulate):
    result = simulate("problem.toml --epsilon 0.1")
    assert result.exit_code == 0
    assert "diverged at step" in result.stdout
    assert "not certified" in result.stdout


def test_a_trace_runs_and_its_warnings_go_to_standard_error(simulate, folder):
    (folder / "trace.csv").write_text("step;delay\n0;7\n1;7\n")
    result = simulate("problem.toml --epsilon 1e-4 --steps 500 --delay trace.csv --json")
    constant = certify.simulate("problem.toml", epsilon=1e-4, steps=500, delay=7)
    assert json.loads(result.stdout)["final_error"] == constant.final_error
    assert "more than max_delay" in result.stderr
    assert "repeated" in result.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--csv absent/run.csv", "folder does not exist"),
        ("--csv .", "not of a folder"),
        ("--csv problem.toml", "named twice"),
        ("--delay kept.csv --csv kept.csv", "named twice"),
        ("--plot run.docx --csv kept.csv", "must end in"),
        ("--delay wurst --csv kept.csv", "no file"),
    ],
)
def test_bad_input_is_refused_before_the_run_and_nothing_is_lost(simulate, folder, flags, message):
    (folder / "kept.csv").write_text("1\n")
    result = simulate(f"problem.toml --epsilon 1e-4 --steps 1e15 {flags}")
    assert result.exit_code == 2
    assert message in result.stderr
    assert (folder / "kept.csv").read_text() == "1\n"
