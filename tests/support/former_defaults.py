"""The study whose database commit cde364f wrote, with a model for each default that has changed.

To write that database, run this file as a module with that commit's simworth on the path.
"""

import gzip
import os
import tempfile
from pathlib import Path

from .server import ChatServer
from .studies import query, run, whole_budget, write_study

DATABASE = Path(__file__).parents[1] / "storage" / "former_defaults.db.gz"
SERVED = {
    "anthropic": "claude-sonnet-5",
    "ollama": "qwen3.6",
    "ollama-native": "qwen3.6",
    "vllm": "Qwen/Qwen3-8B",
}
LOCAL = {"adapter": "transformers", "model": "HuggingFaceTB/SmolLM2-135M-Instruct"}


def served(url):
    return {
        name: {"adapter": name, "model": model, "base_url": url} for name, model in SERVED.items()
    }


def write(folder, models, draws=3):
    return write_study(folder, models=models, calibration=whole_budget(draws))


if __name__ == "__main__":
    os.environ["ANTHROPIC_API_KEY"] = "sk-invented"
    with ChatServer() as server, tempfile.TemporaryDirectory() as folder:
        study = write(Path(folder), served(server.url) | {"transformers": LOCAL})
        assert run(study).finished
        query(study, "PRAGMA wal_checkpoint(TRUNCATE)")
        DATABASE.write_bytes(gzip.compress(study.with_name("study.db").read_bytes()))
