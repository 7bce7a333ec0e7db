"""`init --model` has a document read once, and writes a study that runs on that model."""

import asyncio
import csv
import sqlite3
import tomllib
from contextlib import closing

import pytest

import simworth
from simworth.harness.errors import InputError
from support.documents import docx, drawing, paragraph, picture, reply, row
from support.pictures import seen
from support.questionnaires import in_lines
from support.server import ChatServer, failure

BASE = "Those whose cat = fat; dog = thin"
ROWS = (
    row("Q1", "Do you own a pet?", "Yes|No|Unsure", [2, 1, None]),
    row("Q2", "Would you buy it?", "Surely|Never", [2, 1], context="A new tin", asked_of=BASE),
    row("Q3", "Where do you shop?", "Online|In town", kind="checkbox"),
)
RIGHT = reply(*ROWS, left_out=[{"question_id": "Q4", "text": "Why?", "why": "open-ended"}])


@pytest.fixture
def source(tmp_path):
    lines = ["Q1 Do you own a pet?", "Yes", "No", "Unsure", "A new tin", drawing()]
    lines += ["Q2 Would you buy it?", "Surely", "Never", "Q3 Where do you shop?", "Online"]
    return docx(tmp_path / "pets.docx", *map(paragraph, [*lines, "In town", "Q4 Why?"]))


def init(source, server, model="openai-compatible:team/reader:7b"):
    folder = source.with_name("study")
    return simworth.init(folder, source, population="UK adults", model=model, base_url=server.url)


def test_a_document_becomes_a_study_that_asks_the_same_model(source, tmp_path, capsys):
    with ChatServer(lambda call: RIGHT) as server:
        notes = init(source, server)
        assert f"text of pets.docx to team/reader:7b at {server.url}" in capsys.readouterr().err
        assert len(server.calls) == 1
        server.respond = lambda call: "No shares."
        simworth.run(tmp_path / "study", progress="off")
    assert notes[0].startswith("Questions: 3")
    assert "  Q1: Do you own a pet? [3 options, from No up to Yes]" in notes
    assert "Left out 'Q4': open-ended." in notes
    asked = "\n".join(call.prompt for call in server.calls[1:])
    assert f"only of some people: {BASE}" in asked
    assert "UK adults" in asked
    assert simworth.load_study(tmp_path / "study").survey.targets[1].asked_of == ((BASE, ()),)
    assert (tmp_path / "study/pictures/picture-1.png").read_bytes() == picture()


@pytest.mark.parametrize("added", [False, True])
@pytest.mark.parametrize(("model", "sees"), [("reader", True), ("gpt-oss:20b", False)])
def test_a_documents_picture_is_shown_if_the_model_sees(source, tmp_path, model, sees, added):
    study = tmp_path / "study"
    with ChatServer(lambda call: RIGHT) as server:
        if added:
            plain = docx(tmp_path / "plain.docx", *map(paragraph, ["Q1 Is it warm?", "Yes", "No"]))
            server.respond = lambda call: reply(row("Q1", "Is it warm?", "Yes|No", [2, 1]))
            init(plain, server, f"openai-compatible:{model}")
            server.respond = lambda call: RIGHT
            notes = simworth.add(study, source)
        else:
            notes = init(source, server, f"openai-compatible:{model}")
        server.calls.clear()
        server.respond = in_lines
        assert simworth.run(study, progress="off").finished
    asked = "".join(seen(call.body) for call in server.calls)
    assert ("answer Q2, they are shown this picture, P1:\n<red>" in asked) == sees
    assert ("So 'Q2' will be asked without their pictures" in " ".join(notes)) != sees
    question = simworth.load_study(study).surveys[-1].survey.questions[1]
    assert question.unsure == ("" if sees else "it is asked without its picture")
    [file] = (file for file in study.rglob("questions.csv") if "A new tin" in file.read_text())
    assert "pictures/picture-1.png" in file.read_text()


def test_a_base_in_words_refuses_personas(source, tmp_path):
    with ChatServer(lambda call: RIGHT) as server:
        init(source, server)
    study = tmp_path / "study/study.toml"
    lines = study.read_text().splitlines()
    stated_only = ("answer_mode", "together", "reference")
    kept = "\n".join(x for x in lines if not x.startswith(stated_only))
    study.write_text(kept.replace("[data]\n", '[data]\nhumans = "humans.csv"\n'))
    study.with_name("humans.csv").write_text("question_id,answer,count\nQ1,Yes,60\nQ1,No,40\n")
    with pytest.raises(InputError, match="Q2 says in words who is asked"):
        simworth.load_study(study)


def test_things_to_check_come_first_and_are_in_the_review(source, tmp_path):
    rows = ROWS[0] | {"options": ["Yes", "Nope", "Unsure"]}, ROWS[1], row("X", "=Fly?", "a|b")
    with ChatServer(lambda call: reply(*rows)) as server:
        notes = init(source, server)
    checks = "\n".join(notes[: notes.index("Questions: 2, as read from pets.docx:")])
    assert all(text in checks for text in ("'X'", "'Nope'", "Where do you shop?", "Why?"))
    with (tmp_path / "study/review.csv").open(encoding="utf-8") as file:
        roles = {line["name"]: line["role"] for line in csv.DictReader(file)}
    assert (roles["X"], roles["Q3"], roles["Q1"]) == ("set aside", "in no row", "question")


def test_the_call_is_retried_priced_and_stored(source, tmp_path, monkeypatch):
    monkeypatch.setenv("ANTHROPIC_API_KEY", "secret-key")
    outcomes = [failure(503), failure(429), "Let me see.", RIGHT]
    with ChatServer(lambda call: outcomes.pop(0)) as server:
        notes = init(source, server, "anthropic:claude-sonnet-4-5")
    assert server.calls[0].body["max_tokens"] == 32_000
    assert "2 call(s)" in notes[-1]
    with closing(sqlite3.connect(tmp_path / "study/study.db")) as database:
        stored = database.execute("SELECT text, cost > 0 FROM consultations").fetchall()
    assert stored == [("Let me see.", 1), (RIGHT, 1)]
    assert "max_tokens = 32" not in (tmp_path / "study/study.toml").read_text()


def test_a_second_init_buys_only_what_the_first_did_not_get(tmp_path):
    source = tmp_path / "long.txt"
    background = "".join(f"Some background ({n}).\n" for n in range(3000))
    source.write_text(f"Q1 Tea?\nYes\nNo\n{background}Q2 Milk?\nYes\nNo\n")
    first, second = reply(row("Q1", "Tea?", "Yes|No")), reply(row("Q2", "Milk?", "Yes|No"))
    outcomes = [first, failure(402, "no credit"), second]
    with ChatServer(lambda call: outcomes.pop(0)) as server:
        with pytest.raises(InputError, match=r"no credit.*does not buy them again"):
            init(source, server)
        assert not (tmp_path / "study/study.toml").exists()
        notes = init(source, server)
        with pytest.raises(InputError, match="already holds"):
            init(source, server)
    assert len(server.calls) == 3
    assert "1 stored reply(s) were reused" in notes[-1]
    assert len(simworth.load_study(tmp_path / "study").survey.targets) == 2


def test_it_works_under_a_running_loop(source):
    async def notebook(server):
        return init(source, server)

    with ChatServer(lambda call: RIGHT) as server:
        assert asyncio.run(notebook(server))[0].startswith("Questions: 3")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, r"simworth init \S+ --from \S+pets.docx .*--model openai:MODEL"),
        ({"model": "gpt-5"}, "Write --model ADAPTER:MODEL"),
        ({"model": "openai-compatible:m"}, "base_url"),
        ({"model": "openai:m"}, "OPENAI_API_KEY"),
        ({"base_url": "http://127.0.0.1:1/v1"}, "Name it with --model"),
        ({"model": "openai:m", "pilot": True}, "about a survey export"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(source, monkeypatch, keywords, message):
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)
    with pytest.raises(InputError, match=message):
        simworth.init(source.with_name("study"), source, **keywords)
    assert not source.with_name("study").exists()


def test_an_export_with_a_model_gives_a_study_of_its_stated_shares(tmp_path):
    source = tmp_path / "wave.txt"
    answers = ["Agree\tDisagree", "Disagree\tNeutral", "Neutral\tAgree"] * 10
    source.write_text("\n".join(["I like tea\tI like milk", *answers]))
    with ChatServer() as server:
        init(source, server)
    study = tomllib.loads((tmp_path / "study/study.toml").read_text())
    [(name, model)] = study["models"].items()
    assert (name, model["model"], model["answer_mode"]) == ("reader-7b", "team/reader:7b", "stated")
    assert model["together"]
    assert (study["calibration"]["parameter"], study["calibration"]["hold_out"]) == (
        "auto",
        "survey",
    )
    assert len(simworth.load_study(tmp_path / "study").survey.questions) == 2
