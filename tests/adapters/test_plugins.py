import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.studies import cli, write_study

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.slow
def test_the_tutorials_package_installs_keeps_the_contract_and_runs(tmp_path, monkeypatch):
    source = shutil.copytree(DOCS / "plugin", tmp_path / "source")
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *flags, source], check=True)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    contract = "from simworth.adapters.contract import check_adapter; check_adapter('agreeable')"
    subprocess.run([sys.executable, "-c", contract], check=True)

    study = write_study(tmp_path, models={"m": {"adapter": "agreeable", "lean": 1}})
    assert json.loads(cli("run", study, "--json").stdout)["estimates"][0]["estimate"] == -1
    tutorial = (DOCS / "adapters.md").read_text()
    assert (source / "simworth_agreeable.py").read_text() in tutorial
