import os
from pathlib import Path

import pytest
from hypothesis import settings

from support.server import ChatServer

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each process of a test compiles the package.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real survey data, which is not ours to commit."""
    folder = os.environ.get("SIMWORTH_TEST_DATA")
    if not folder:
        pytest.skip("set SIMWORTH_TEST_DATA to the folder of real survey data")
    return Path(folder).resolve()


@pytest.fixture
def key(monkeypatch):
    """A key in every provider's variable."""
    for provider in (
        "OPENAI",
        "ANTHROPIC",
        "TOGETHER",
        "DEEPSEEK",
        "OPENROUTER",
        "GEMINI",
        "AZURE_OPENAI",
    ):
        monkeypatch.setenv(f"{provider}_API_KEY", "sk-secret-0123456789")
    return "sk-secret-0123456789"


@pytest.fixture
def server():
    with ChatServer() as running:
        yield running
