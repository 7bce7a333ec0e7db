import re

from support.studies import cli


def test_the_demo_says_it_is_simulated_and_stops_by_itself(tmp_path):
    done = cli("demo", cwd=tmp_path)
    small, large = map(int, re.findall(r"k-hat = (\d+) \(selected\)", done.stdout))
    assert done.returncode == 0
    assert small < large
    assert "is simulated" in done.stderr
    assert "k-hat >=" in done.stderr
    assert "Stopping saved" in " ".join(done.stdout.split())
