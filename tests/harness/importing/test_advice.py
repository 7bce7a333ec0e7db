"""With `--model`, an import asks about its unsure scales, and sends no respondent's data."""

import csv
import json
import re
import shutil

import pytest

import simworth
from support.exports import write_columns, write_labelled
from support.server import ChatServer, failure

RATING = ["Bardzo dobrze", "Raczej dobrze", "Raczej źle", "Bardzo źle"]
ASKED = "Jak oceniasz nasze miasto?"
CLEAN = {"Is the town clean?": ["Yes", "No"] * 30}
SERVED = "¿Quién le atendió hoy?"


def lines(call):
    return [json.loads(line) for line in call.prompt.splitlines() if line.startswith('{"id"')]


def says(names="no", **entry):
    """A model that gives the same answer to every line."""

    def respond(call):
        given = [{"id": line["id"], "names": names, **entry} for line in lines(call)]
        return f"Here it is:\n```json\n{json.dumps({'answers': given})}\n```"

    return respond


def scale(rising, off=(), **more):
    return says(verdict="scale", low_to_high=list(rising), off_scale=list(off), **more)


def table(path, key):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row[key]: row for row in csv.DictReader(file)}


class Advised:
    def __init__(self, source, respond, **options):
        self.folder = source.with_name("study")
        with ChatServer(respond) as server:
            self.notes = simworth.init(
                self.folder, source, model="openai-compatible:m", base_url=server.url, **options
            )
        self.calls, self.sent = server.calls, "\n".join(call.prompt for call in server.calls)
        self.questions = table(self.folder / "questions.csv", "text")
        self.review = table(self.folder / "review.csv", "text")

    @property
    def shown_to_the_model(self):
        """The wording of a whole questionnaire, which has the unsure questions too."""
        return [question.text for question in simworth.load_study(self.folder).survey.fielded]

    def rising(self, text=ASKED):
        row = self.questions[text]
        pairs = zip(row.get("scores", "").split("|"), row["options"].split("|"), strict=False)
        return [option for _, option in sorted((float(s), o) for s, o in pairs if s)]

    def unsure(self, text=ASKED):
        return self.questions[text].get("unsure", "")


def coded(folder, labels=RATING, **options):
    labels = dict(enumerate(labels, start=1))
    columns, wording = {"p1": [*labels] * 15}, {"p1": ASKED}
    return write_labelled(folder, columns, {"p1": labels}, column_labels=wording, **options)


@pytest.mark.parametrize("rising", [RATING, RATING[::-1]])
def test_the_model_settles_the_direction_of_the_file_s_order(tmp_path, rising):
    found = Advised(coded(tmp_path), scale(rising))
    assert (found.rising(), found.unsure()) == (rising, "")
    assert found.review[ASKED]["model"].startswith(f"Low to high: {' < '.join(rising)}.")
    assert any("1 call(s)" in note for note in found.notes)


@pytest.mark.parametrize(
    "respond",
    [
        scale([RATING[1], RATING[0], *RATING[2:]]),
        scale(RATING[:0:-1]),
        scale([*RATING[::-1], "Świetnie"]),
        scale(RATING[::-1], RATING[:1]),
        says(verdict="scale", low_to_high=3),
        says(verdict="unordered"),
        says(verdict="unknown"),
    ],
)
def test_an_answer_that_is_faulty_or_against_the_file_changes_nothing(tmp_path, respond):
    found = Advised(coded(tmp_path, variable_measure={"p1": "ordinal"}), respond)
    assert found.rising() == RATING
    assert found.unsure()
    assert "Not used" in found.review[ASKED]["model"]


def test_an_option_that_the_model_takes_off_the_scale_leaves_it_unsure(tmp_path):
    source = coded(tmp_path, [*RATING, "Nie mam zdania"], variable_measure={"p1": "ordinal"})
    found = Advised(source, scale(RATING[::-1], ["Nie mam zdania"]))
    assert found.rising() == RATING[::-1]
    assert "which options are on its scale" in found.unsure()


def test_codes_alone_do_not_confirm_the_model_s_scale(tmp_path):
    media = ["Nyheder i tv", "Nyheder i radio", "Nyheder på nettet"]
    found = Advised(coded(tmp_path, media), scale(media))
    assert (found.rising(), bool(found.unsure())) == (media, True)


@pytest.mark.parametrize(("text", "unsure"), [(ASKED, True), ("Ocena (1 = najlepsza)?", False)])
def test_reversed_numbers_are_unsure_unless_the_wording_explains_them(tmp_path, text, unsure):
    found = Advised(write_columns(tmp_path, {text: [1, 2, 3, 4, 5] * 9}), scale("54321"))
    assert (found.rising(text), bool(found.unsure(text))) == (list("54321"), unsure)


def test_a_text_scale_in_an_unknown_language_is_scored_and_stays_unsure(tmp_path):
    source = write_columns(tmp_path, {ASKED: (RATING + RATING[1:2] * 2) * 10, **CLEAN})
    found = Advised(source, scale(RATING[::-1]))
    assert found.rising() == RATING[::-1]
    assert "the model chose its scores" in found.unsure()
    assert lines(found.calls[0]) == [
        {"id": 1, "question": ASKED, "options": sorted(RATING), "coded": False}
    ]


def test_an_option_that_a_respondent_may_have_typed_is_not_sent(tmp_path):
    cells = (RATING * 15)[2:] + ["Bardzo źle przez Kowalskiego"] * 2
    assert Advised(write_columns(tmp_path, {ASKED: cells, **CLEAN}), says()).calls == []


@pytest.mark.parametrize(
    "staff", [["Luis", "Marta"], ["luis", "marta", "ana gil"], ["佐藤", "鈴木"]]
)
@pytest.mark.parametrize("names", ["yes", "unknown"])
def test_options_that_could_be_names_are_neither_sent_nor_asked(tmp_path, staff, names):
    served = (staff * 30)[:60]
    later = [["Yes", "No"][at % 4 // 3] if who == staff[0] else "" for at, who in enumerate(served)]
    columns = {SERVED: served, "Was he polite?": later, **CLEAN}
    found = Advised(write_columns(tmp_path, columns), says(names))
    assert SERVED in found.sent
    assert not any(name in found.sent for name in staff)
    assert found.shown_to_the_model == [*CLEAN]


@pytest.mark.parametrize(
    "staff",
    [
        ["Luis", "Marta", "Pedro"],
        ["01 - Luis", "02 - Marta", "03 - Pedro"],
        ["Luis (Madrid)", "Marta (Bilbao)", "Pedro - Vigo"],
        ["luis@shop.example", "marta@shop.example"],
    ],
)
@pytest.mark.parametrize("respond", [says("yes"), says("unknown"), lambda call: failure(401)])
def test_names_that_are_value_labels_are_neither_sent_nor_asked(tmp_path, staff, respond):
    labels = {"p1": dict(enumerate(staff)), "p2": {0: "No", 1: "Yes"}}
    columns = {"p1": [*range(len(staff))] * (60 // len(staff)), "p2": [0, 1, 1, 0, 1] * 12}
    wording = {"p1": SERVED, "p2": "Is the town clean?"}
    found = Advised(write_labelled(tmp_path, columns, labels, column_labels=wording), respond)
    assert "luis" not in found.sent.lower()
    assert found.shown_to_the_model == [*CLEAN]


@pytest.mark.parametrize("names", ["yes", "unknown", "no"])
def test_a_checkbox_of_single_words_is_asked_only_if_they_are_no_names(tmp_path, names):
    cells = ["Luis;Marta", "Marta", "Luis;Pedro", "Pedro", "Luis", "Marta;Pedro"] * 10
    found = Advised(write_columns(tmp_path, {SERVED: cells, **CLEAN}), says(names))
    assert "Luis" not in found.sent
    assert (SERVED in found.shown_to_the_model) == (names == "no")


def test_a_pilot_keeps_possible_names_back_until_they_are_wished_for(tmp_path):
    source = write_columns(tmp_path, {SERVED: ["Luis", "Marta"] * 30, **CLEAN})
    held = Advised(source, says("unknown"), pilot=True)
    assert held.shown_to_the_model == [*CLEAN]
    assert "Kept from the model in unordered.csv, for possible names: 'q1'." in held.notes
    shutil.rmtree(held.folder)
    assert SERVED in Advised(source, says(), pilot=True, questions=[SERVED]).shown_to_the_model


def test_single_words_that_are_no_names_are_kept_with_the_other_questions(tmp_path):
    columns = {"Which flavour?": ["Mint", "Vanilla", "Lemon"] * 20, **CLEAN}
    found = Advised(write_columns(tmp_path, columns), says("no"))
    assert found.unsure("Which flavour?") == ""
    assert not (found.folder / "unordered.csv").exists()


def test_a_failed_call_is_told_and_the_import_goes_on(tmp_path):
    found = Advised(coded(tmp_path), lambda call: failure(401))
    assert found.unsure()
    assert any(note.startswith("The import went on without the model") for note in found.notes)


def test_nothing_is_sent_if_nothing_is_unsure(tmp_path):
    found = Advised(write_columns(tmp_path, CLEAN), says())
    assert (found.calls, (found.folder / "study.db").exists()) == ([], False)


def test_a_reply_is_not_bought_again(tmp_path):
    source, kept = coded(tmp_path), tmp_path / "again"
    kept.mkdir()
    with ChatServer(scale(RATING[::-1])) as server:
        model = {"model": "openai-compatible:m", "base_url": server.url}
        simworth.init(tmp_path / "first", source, **model)
        shutil.copy(tmp_path / "first/study.db", kept)
        notes = simworth.init(kept, source, **model)
    assert len(server.calls) == 1
    assert any("1 stored reply(s) were reused" in note for note in notes)


def test_a_further_survey_is_advised_by_the_study_s_model_and_keeps_unordered_questions(tmp_path):
    ways = ["By bus or tram", "On a bicycle", "In my own car"] * 20
    first = write_columns(tmp_path, CLEAN).rename(tmp_path / "first.csv")
    later = write_columns(tmp_path, {ASKED: RATING * 15, "How do you travel?": ways})
    with ChatServer(scale(RATING[::-1])) as server:
        simworth.init(tmp_path / "s", first, model="openai-compatible:m", base_url=server.url)
        simworth.add(tmp_path / "s", later, name="later")
    questions = table(tmp_path / "s/later/questions.csv", "text")
    assert questions[ASKED]["options"].split("|") == RATING[::-1]
    assert "How do you travel?" in questions


@pytest.mark.parametrize("form", ["sav", "dta", "numbers", "anchors"])
@pytest.mark.parametrize("lowest", [0, 3])
def test_a_net_promoter_question_is_marked_in_any_export(tmp_path, form, lowest):
    text, cells = "How likely are you to recommend us?", [*range(lowest, 11)] * 6
    ends = {0: "Not at all likely", 10: "Extremely likely"}
    if form in ("sav", "dta"):
        wording = {"column_labels": {"q1": text}}
        source = write_labelled(tmp_path, {"q1": cells}, {"q1": ends}, form=form, **wording)
    else:
        cells = [f"{n} - {ends[n]}" if form == "anchors" and n in ends else n for n in cells]
        source = write_columns(tmp_path, {text: cells})
    found = Advised(source, says(verdict="unknown"))
    assert found.questions[text]["measure"] == "nps"
    assert [int(option.split()[0]) for option in found.rising(text)] == [*range(11)]


@pytest.mark.parametrize(
    ("respond", "measure", "check"),
    [
        (scale(range(1, 11), nps=True), "nps", False),
        (scale(range(1, 11), nps=False), "", False),
        (says(verdict="unknown"), "", True),
    ],
)
def test_another_scale_up_to_ten_is_left_to_the_model_or_checked(tmp_path, respond, measure, check):
    text = "Czy polecisz nas znajomym?"
    found = Advised(write_columns(tmp_path, {text: [*range(2, 11)] * 6}), respond)
    assert found.questions[text].get("measure", "") == measure
    assert len(found.rising(text)) == (11 if measure else 10)
    assert any("Net Promoter" in note for note in found.notes) == check


@pytest.mark.parametrize("sure", [0, 1, 2, 3])
@pytest.mark.parametrize("target", [False, True])
def test_a_study_with_few_sure_questions_or_none_still_runs(tmp_path, sure, target):
    columns = {ASKED: RATING * 15} | {
        f"Is park {n} clean?": ["Yes", "No"] * 30 for n in range(sure)
    }
    with ChatServer(scale(RATING[::-1])) as server:
        source, folder = write_columns(tmp_path, columns), tmp_path / "s"
        simworth.init(folder, source, model="openai-compatible:m", base_url=server.url)
    assert ("reference" in (folder / "study.toml").read_text(encoding="utf-8")) == (sure < 2)
    if target:
        with (folder / "questions.csv").open("a", encoding="utf-8") as file:
            file.write("new,Is it safe?,Yes|No,1|-1\n")
    text = (folder / "study.toml").read_text(encoding="utf-8")
    text = re.sub(r"(?m)^adapter = .*\nmodel = .*\nbase_url = .*$", 'adapter = "random"', text)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    simworth.run(folder, progress="off")
    survey = simworth.load_study(folder).survey
    assert len(survey.calibration) == sure
    assert len(survey.targets) == (target or not sure)
    simworth.report(folder, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "since their import is unchecked" in page
