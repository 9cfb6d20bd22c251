"""The tests run on the installed wheel. `npm test` builds it, and installs it in a new environment."""

import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    """So every test also finds that relative paths follow Python's working folder."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reference_data():
    if "TRABECULA_REFERENCE_DATA" not in os.environ:
        pytest.skip("TRABECULA_REFERENCE_DATA is not set")
    return Path(os.environ["TRABECULA_REFERENCE_DATA"])
