import csv
import json
import re

import pytest

from simworth.harness.replies import Invalid, markers, needs_letters, read_choice


@pytest.fixture(scope="module")
def replies(data):
    lines = (data / "small_model_replies.jsonl").read_text(encoding="utf-8").splitlines()
    return [
        (row["reply"].strip(), tuple(re.findall(r"^\d\. (.+)", row["prompt"], re.M)))
        for row in map(json.loads, lines)
    ]


def test_a_small_models_number_counts_only_with_its_own_label(replies):
    outcomes = []
    for reply, options in replies:
        short = re.fullmatch(r"[\[(]*(\d)[\]).]* ?([A-Za-z ]*)", reply)
        if short:
            position = int(short[1]) - 1
            clear = position < len(options) and short[2] in ("", options[position])
            result = read_choice(reply, options, lettered=False)
            assert result == position if clear else isinstance(result, Invalid), reply
            outcomes.append(clear)
    assert outcomes.count(True) > 150
    assert outcomes.count(False) > 15


def test_a_small_models_ramblings_and_echoes_are_invalid(replies):
    long = [(reply, options) for reply, options in replies if re.match(r"\D{60}", reply)]
    assert len(long) > 5
    for reply, options in long:
        assert isinstance(read_choice(reply, options, lettered=False), Invalid), reply


@pytest.mark.parametrize("prefer_letters", [False, True])
@pytest.mark.parametrize("survey", ["twin2k500", "opinionqa"])
def test_every_real_label_is_read_as_itself(data, survey, prefer_letters):
    with (data / survey / "questions.csv").open(encoding="utf-8", newline="") as file:
        scales = {tuple(row["options"].split("|")) for row in csv.DictReader(file)}
    assert len(scales) >= 20
    for options in sorted(scales):
        lettered = needs_letters(options, shuffled=True, prefer_letters=prefer_letters)
        for position, mark in enumerate(markers(len(options), lettered=lettered)):
            label = options[position]
            for reply in (
                label,
                f"[[{label.upper()}]]",
                f"{mark}. {label}",
                f"I choose **{label}**",
                f"[[{mark}]] {label}",
                f"{label} [[{mark}]]",
                json.dumps({"answer": label}),
            ):
                assert read_choice(reply, options, lettered=lettered) == position, reply
