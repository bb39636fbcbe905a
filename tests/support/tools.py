"""Programs that some tests need."""

import os
import shutil

import pytest


def program(*names):
    """The first of these that is installed. Without one the test skips, unless ES_CERTIFY_NO_SKIPS is set."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    (pytest.fail if os.environ.get("ES_CERTIFY_NO_SKIPS") else pytest.skip)(f"{names[0]} is not installed")
