import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

from support.installs import build_wheel, install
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


@pytest.fixture(scope="session", autouse=True)
def no_downloads(tmp_path_factory):
    """An empty cache, and as the reference's mirror a loopback port that refuses connections."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("SIMWORTH_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SIMWORTH_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield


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


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("source"))


@pytest.fixture(scope="session")
def installed(wheel, tmp_path_factory):
    """The programs' folder of a new environment with the wheel, and none of its extras."""
    return install(wheel, tmp_path_factory.mktemp("installed"))
