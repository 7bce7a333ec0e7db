import csv
import json
import os
import pty
import subprocess
import sys

from support.studies import COMMAND, invoke, write_study
from support.world import invent


def test_init_plan_run_status_estimate_and_export(tmp_path):
    assert invoke("init", tmp_path).returncode == 0
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace("kappa = 30", "kappa = 1"))  # For fewer draws.
    plan = invoke("plan", tmp_path)
    assert "1. Not at all satisfied" in plan.stdout
    assert not (tmp_path / "study.db").exists()

    ran = invoke("run", study, "--json", "--progress", "json")
    output = json.loads(ran.stdout)
    [result], last_log = output["results"], json.loads(ran.stderr.splitlines()[-1])
    assert (ran.returncode, result["status"], len(output["estimates"])) == (0, "selected", 5)
    assert last_log["readings"][0]["at_least"] == result["k_hat"] == 2 * result["kappa_hat"]
    assert json.loads(invoke("status", tmp_path, "--json").stdout)["results"] == [result]

    (tmp_path / "new.csv").write_text("question_id,text,min,max\nn1,How many?,0,10\n")
    estimated = invoke("estimate", tmp_path, "--questions", tmp_path / "new.csv", "--json")
    assert [row["question_id"] for row in json.loads(estimated.stdout)["estimates"]] == ["n1"]

    assert invoke("export", tmp_path, "-o", tmp_path / "out.csv").returncode == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header[:4] == ["model", "question_id", "sample_index", "answer"]
    assert len(rows) == output["usage"][0]["draws"] + result["k_hat"]  # With those of n1.

    again = invoke("init", tmp_path)
    assert again.returncode == 2
    assert "already holds study.toml" in again.stderr


def test_bad_input_exits_2_before_any_request(tmp_path, server):
    study = write_study(tmp_path, server.url, model={"api_key_env": "SIMWORTH_UNSET_KEY"})
    for arguments, message in [
        (("run", study), "SIMWORTH_UNSET_KEY is not set"),
        (("plan", study), "SIMWORTH_UNSET_KEY is not set"),
        (("run", tmp_path / "absent.toml"), "absent.toml"),
        (("run", study, "--max-time", "soon"), "90m"),
    ]:
        done = invoke(*arguments)
        assert done.returncode == 2
        assert message in done.stderr
        assert "Traceback" not in done.stderr
    assert not server.calls


def test_on_a_terminal_progress_is_a_live_table(tmp_path):
    study, shown = write_study(tmp_path, models={"[b]m": {"adapter": "random"}}), b""
    pid, terminal = pty.fork()
    if pid == 0:
        os.execve(COMMAND[0], [*COMMAND, "run", str(study)], os.environ | {"TERM": "xterm"})
    try:
        while chunk := os.read(terminal, 4096):
            shown += chunk
    except OSError:
        pass
    assert os.waitpid(pid, 0)[1] == 0
    for words in ("draws", "a second", "invalid", "time left", "threshold 2.5%", " [b]m: alpha"):
        assert words in shown.decode()


def test_the_help_says_that_new_questions_hides_the_others():
    text = " ".join(invoke("report", "--help").stdout.split())
    assert "Of the questions given to `estimate`, show only these." in text


def test_commands_on_recorded_answers_load_no_charts_templates_or_runner(tmp_path):
    script = """
import sys
from simworth.harness.cli import app
for command in (["calibrate"], ["evaluate", "--splits", "2"]):
    app([*command, *sys.argv[1:]], standalone_mode=False)
loaded = {"matplotlib", "jinja2", "xlsxwriter", "aiohttp"} & set(sys.modules)
loaded |= {name for name in sys.modules if name.startswith("simworth.harness.run.")}
assert not loaded - {"simworth.harness.run.streams"}, loaded
"""
    invent(tmp_path)
    flags = ["--questions=questions.csv", "--humans=humans.csv", "--synthetic=draws.csv"]
    subprocess.run([sys.executable, "-c", script, *flags, "--kind=kind"], check=True, cwd=tmp_path)
