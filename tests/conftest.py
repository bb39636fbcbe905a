import pytest


def pytest_collection_modifyitems(config, items):
    """The tests that run Coq take minutes, so they run only when they are asked for."""
    if "coq" not in config.getoption("markexpr"):
        for item in items:
            if item.get_closest_marker("coq"):
                item.add_marker(
                    pytest.mark.skip(reason="needs Coq (docs/coq.md): run it with `pytest -m coq`")
                )
