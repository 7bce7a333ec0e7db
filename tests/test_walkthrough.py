"""The manual's walkthrough, followed step by step with the wheel installed outside the checkout."""

import os
import re
import subprocess
import tomllib
import zlib

import numpy as np
import openpyxl
import pytest
import tomlkit

from support.exports import choice, write_qsf, write_qualtrics
from support.installs import ROOT

OPTIONS = ("Strongly disagree", "Disagree", "Agree", "Strongly agree")
REGIONS = ("North", "South")


def agreeing(text, regions):
    """The true share, which is 30 points higher in the South."""
    level = 0.1 + 0.5 * zlib.crc32(text.encode()) / 2**32
    return level + 0.3 * np.mean([region == "South" for region in regions])


def stated(call):
    regions = [region for region in REGIONS if region in call.prompt] or REGIONS
    half = 50 * agreeing(re.search(r"Plan \d+ is good", call.prompt)[0], regions)
    return f"[[{50 - half:.1f}, {50 - half:.1f}, {half:.1f}, {half:.1f}]]"


def write_exports(folder):
    past, new = ([f"Plan {n} is good" for n in numbers] for numbers in (range(45), (101, 102)))
    generator, regions = np.random.default_rng(0), REGIONS * 600
    columns = {"region": regions}
    for number, text in enumerate(past, start=1):
        chances = np.tile([agreeing(text, [region]) for region in REGIONS], 600)
        picks = 2 * (generator.random(1200) < chances) + generator.integers(2, size=1200)
        columns[f"Q{number}"] = np.take(OPTIONS, picks)
    write_qualtrics(folder, columns).rename(folder / "past.csv")
    for name, texts in (("past", past), ("new", new)):
        write_qsf(folder, [choice(text, *OPTIONS) for text in texts]).rename(folder / f"{name}.qsf")


def edit(file, tables, url):
    study = tomlkit.parse(file.read_text(encoding="utf-8"))
    if models := tables.get("models"):
        reachable = {"base_url": url, "price": {"input": 1, "output": 1}}
        study["models"] = {name: model | reachable for name, model in models.items()}
    study["data"].update(tables.get("data", {}))
    file.write_text(tomlkit.dumps(study), encoding="utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("key")
def test_it_leads_from_qualtrics_to_a_workbook_with_the_right_numbers(installed, server, tmp_path):
    server.respond = stated
    write_exports(tmp_path)
    environment = os.environ | {"PATH": f"{installed}{os.pathsep}{os.defpath}"}
    page = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page, re.M | re.S):
        if language == "toml":
            edit(tmp_path / "mine/study.toml", tomllib.loads(code), server.url)
        else:
            done = subprocess.run(
                ["bash", "-ec", code], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr[-2000:]

    assert len(server.calls) == 47 * 3
    header, *lines = openpyxl.load_workbook(tmp_path / "tables.xlsx")["Crosstabs"].iter_rows(
        min_row=3, max_row=5, values_only=True
    )
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    assert [row["Question"] for row in rows] == ["Plan 101 is good", "Plan 102 is good"]
    for row in rows:
        for name, regions in (("Everyone", REGIONS), ("region: South (B)", ["South"])):
            assert abs(row[name] - agreeing(row["Question"], regions)) < row[f"{name} margin"] < 0.1
        assert row["region: South (B) is higher than"] == "A"
    assert "Plan 102 is good" in (tmp_path / "report.html").read_text(encoding="utf-8")
