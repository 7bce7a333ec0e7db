import re
import subprocess

import pytest

from simworth.harness.starter.town import demo_folder


@pytest.mark.slow
def test_from_the_wheel_the_demo_says_it_is_simulated_and_stops_by_itself(installed, tmp_path):
    command = [installed / "simworth", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    small, large = map(int, re.findall(r"k-hat = (\d+) \(selected\)", done.stdout))
    assert small < large
    assert "is simulated" in done.stderr
    assert "k-hat >=" in done.stderr
    assert "Stopping saved" in " ".join(done.stdout.split())
    assert "Open simworth-demo/report.html" in done.stderr
    page = (tmp_path / "simworth-demo/report.html").read_text(encoding="utf-8")
    for heading in ("The answers", "Crosstabs", "Comparisons", "The pilot"):
        assert f"<h2>{heading}</h2>" in page
    assert f"pool-of-8: k-hat = {large}" in (tmp_path / "simworth-demo/k-hat.html").read_text(
        "utf-8"
    )


def test_an_earlier_demo_is_never_written_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo_folder().mkdir()
    assert demo_folder().name == "simworth-demo-2"
