import shlex

import pytest
from click.testing import CliRunner

import certify
from certify_cli.main import commands


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder but for the paper's example."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "110")
    certify.init("problem.toml")
    return tmp_path


@pytest.fixture
def invoke():
    return lambda line: CliRunner().invoke(commands, shlex.split(line), catch_exceptions=False)
