import json

import pytest


@pytest.mark.parametrize(
    "flags", ["-o 'a witness.toml' --goal maximize", "-o w.json --delay random --seed 2"]
)
def test_the_printed_command_replays_the_witness(invoke, flags):
    found = json.loads(invoke(f"falsify problem.toml --budget 0.2 {flags} --json").stdout)
    replay = json.loads(invoke(found["replay"].removeprefix("certify") + " --json").stdout)
    assert replay["diverged"]
    assert (replay["steps"], replay["epsilon"]) == (found["witness"]["steps"], found["epsilon"])
    assert replay["warnings"] == []


def test_the_text_gives_the_criterion_and_claims_no_proof(invoke):
    result = invoke("falsify problem.toml --budget 0.1")
    assert result.exit_code == 0
    for phrase in ("hessian", "criterion", "evidence, not a certificate"):
        assert phrase in result.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [("-o problem.toml", "named twice"), ("-o absent/w.toml", "does not exist"), ("--budget soon", "budget")],
)
def test_bad_input(invoke, flags, message):
    result = invoke(f"falsify problem.toml {flags}")
    assert result.exit_code == 2
    assert message in result.stderr
