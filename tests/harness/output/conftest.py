import pytest

from support.harbour import write_harbour
from support.studies import run


@pytest.fixture
def no_charts(monkeypatch):
    """They take most of a page's time."""
    monkeypatch.setattr("simworth.harness.output.page.svg", lambda chart: "<svg></svg>")


@pytest.fixture(scope="session")
def harbour(tmp_path_factory):
    """A finished study with groups, pairs and a pilot, and its results."""
    write_harbour(folder := tmp_path_factory.mktemp("harbour"))
    return folder / "study.toml", run(folder)
