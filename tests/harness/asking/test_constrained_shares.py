"""Under a constraint, percentages with any positive sum are scaled, and the run says how often."""

import json
import re

import pytest

import simworth
from simworth.harness.replies import PARSER_VERSION
from support.server import ChatServer
from support.studies import query, run, write_study

DATA = {"questions": "questions.csv", "humans": "humans.csv", "population": "adults"}


def stated_study(folder, url, adapter):
    write_study(folder)
    model = {"adapter": adapter, "answer_mode": "stated", "max_invalid": 0.99}
    tables = {"data": DATA, "prompt": {}, "calibration": {"method": "debiased", "alpha": 0.4}}
    return write_study(folder, url, model=model, **tables)


def first_replies(*replies):
    return lambda call: replies[call.number] if call.number < len(replies) else "[[20, 30, 50]]"


def answers_to(study, text):
    rows = query(study, f"SELECT answer FROM replies WHERE text = '{text}'")
    return [answer and json.loads(answer) for (answer,) in rows]


def scaling(results):
    return [warning for warning in results.usage[0].warnings if "were scaled" in warning]


def test_a_constrained_sum_is_scaled_and_counted_in_every_run(tmp_path):
    replies = first_replies("[[10, 20, 10]]", "[[100, 50, 50]]", "[[0, 0, 0]]", "[[33, 33, 33]]")
    with ChatServer(replies) as server:
        study = stated_study(tmp_path, server.url, "vllm")
        results = run(study)
        pattern = server.calls[0].body["structured_outputs"]["regex"]
        assert re.fullmatch(pattern, "[[1, 2, 3]]")
        assert not re.fullmatch(pattern, "[[50, 50]]")
        assert answers_to(study, "[[10, 20, 10]]") == [pytest.approx([0.25, 0.5, 0.25])]
        assert answers_to(study, "[[0, 0, 0]]") == [None]
        [warning] = scaling(results)
        assert "In 2 of the model's 7 answers" in warning.client_text
        assert simworth.reparse(study) == 0
        assert scaling(run(study)) == [warning]
        assert len(server.calls) == 8


def test_a_stored_reply_with_another_sum_is_not_bought_again(tmp_path):
    with ChatServer(first_replies("[[10, 20, 10]]")) as server:
        study = stated_study(tmp_path, server.url, "vllm")
        run(study)
        query(study, "UPDATE replies SET answer = NULL, problem = '?' WHERE text LIKE '[[10%'")
        query(study, f"UPDATE procedures SET parser = {PARSER_VERSION - 1}")
        assert run(study).usage[0].requests_sent == 0
    assert answers_to(study, "[[10, 20, 10]]") == [pytest.approx([0.25, 0.5, 0.25])]


def test_a_free_reply_with_another_sum_stays_invalid(tmp_path):
    with ChatServer(first_replies("[[10, 20, 10]]")) as server:
        study = stated_study(tmp_path, server.url, "openai-compatible")
        assert not scaling(run(study))
    assert simworth.reparse(study) == 0
    assert answers_to(study, "[[10, 20, 10]]") == [None]
