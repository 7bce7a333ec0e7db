"""Checkboxes and rankings, however a tool spreads or joins them."""

import struct

import pytest

from support.exports import imported, write_columns, write_labelled, write_rows

TEXT = "How do you travel?"
OPTIONS = ["Bus", "Car, as a driver", "Foot"]
TICKS = [(1, 0, 0), (1, 1, 0), (0, 1, 1), (1, 0, 1), (0, 0, 1), (0, 1, 0), (0, 0, 0), (1, 0, 0)] * 3
SHARES = {"Bus": 12, "Car, as a driver": 9, "Foot": 9}
BEFORE, AFTER = ({text: ["Yes", "No"] * 12} for text in ("Is it far?", "Is it nice?"))


def ticked(found):
    """How many were asked the one checkbox, and how many ticked each option."""
    [question] = (q for q in found.questions.values() if q.kind == "checkbox")
    humans = found.study.survey.humans[question.id]
    counts = dict(zip(question.options, humans.weights @ humans.answers, strict=True))
    return question.text, humans.weights.sum(), counts


def spread(name, yes, no):
    return {
        name.format(option=option, n=at + 1): [(no, yes or option)[row[at]] for row in TICKS]
        for at, option in enumerate(OPTIONS)
    }


@pytest.mark.parametrize("separator", [", ", ";", "; ", "|", "\n"])
def test_ticks_joined_in_a_cell(tmp_path, separator):
    cells = [separator.join(o for o, t in zip(OPTIONS, row, strict=True) if t) for row in TICKS]
    found = imported(write_columns(tmp_path, BEFORE | {TEXT: cells} | AFTER))
    assert ticked(found) == (TEXT, 24, SHARES)
    assert "took an empty answer as nothing ticked" in found.doubts


@pytest.mark.parametrize("rare", ["None of these", "All of the above", "Prefer not to say"])
def test_a_usual_option_that_one_person_ticked_is_no_write_in(tmp_path, rare):
    cells = ["Bus", "Foot", "Bus;Foot"] * 10 + [rare, "Bus;None of your business, Ann"]
    [question] = imported(write_columns(tmp_path, {TEXT: cells})).questions.values()
    assert set(question.options) == {"Bus", "Foot", rare}


def test_options_with_commas_are_not_a_checkbox(tmp_path):
    cells = ["Yes, often", "Yes, sometimes", "No, rarely", "No, never"] * 6
    [question] = imported(write_columns(tmp_path, {TEXT: cells})).questions.values()
    assert (question.kind, set(question.options)) == ("choice", set(cells))


@pytest.mark.parametrize(
    "columns",
    [
        spread(TEXT + "/{option}", 1, 0),
        spread(TEXT + " (choice={option})", "Checked", "Unchecked"),
        spread(TEXT + " [{option}]", None, ""),
        spread(TEXT + " [{option}]", "X", ""),
    ],
)
def test_a_column_for_each_option(tmp_path, columns):
    assert ticked(imported(write_columns(tmp_path, BEFORE | columns | AFTER))) == (TEXT, 24, SHARES)


@pytest.mark.parametrize(
    ("wording", "labels", "no"),
    [
        ("{text} {option}", {0: "Not selected", 1: "Selected"}, 0),
        ("{option} - {text}", {0: "Not mentioned", 1: "Mentioned"}, 0),
        ("{text} - Selected Choice {option}", None, None),
        ("{text}: {option}", {0: "NO TO: {option}", 1: "{option}"}, 0),
    ],
)
def test_a_set_of_spss_variables(tmp_path, wording, labels, no):
    columns = spread("q5_{n}", 1, no)
    named = dict(zip(columns, OPTIONS, strict=True))
    values = {
        name: {code: label.format(option=o) for code, label in (labels or {1: o}).items()}
        for name, o in named.items()
    }
    texts = {name: wording.format(text=TEXT, option=option) for name, option in named.items()}
    columns["q6"], values["q6"] = [1, 2] * 12, {1: "Yes", 2: "No"}
    found = imported(write_labelled(tmp_path, columns, values, column_labels=texts))
    assert ticked(found) == (TEXT, 24, SHARES)


def test_a_set_that_spss_declares(tmp_path):
    columns = spread("t{n}", 1, 2)
    source = write_labelled(tmp_path, columns, {}, column_labels=OPTIONS)
    declared = f"$travel=D1 1 {len(TEXT)} {TEXT} {' '.join(columns)}\n".encode()
    record, end = struct.pack("<4i", 7, 7, 1, len(declared)) + declared, struct.pack("<2i", 999, 0)
    source.write_bytes(source.read_bytes().replace(end, record + end, 1))
    assert ticked(imported(source)) == (TEXT, 24, SHARES)


def test_spss_variables_for_a_first_and_a_second_mention(tmp_path):
    columns = {"q5_1": [1, 1, 3, 2], "q5_2": [2, None, 1, None]}
    labels = {name: dict(enumerate(OPTIONS, start=1)) for name in columns}
    texts = {name: f"Select up to two. Mention {name[-1]}" for name in columns}
    found = imported(write_labelled(tmp_path, columns, labels, column_labels=texts))
    assert ticked(found)[1:] == (4, {"Bus": 3, "Car, as a driver": 2, "Foot": 1})


@pytest.mark.parametrize("name", ["Have you used it? [{option}]", "travel/used{n}"])
def test_a_battery_of_yes_or_no_stays_separate_questions(tmp_path, name):
    found = imported(write_columns(tmp_path, spread(name, "Yes", "No")))
    assert [found.mean(name) for name in found.questions] == [0.5, 0.375, 0.375]


ORDERS = [(2, 3, 1), (2, 3, 1), (1, 2, 3)] * 4
RANKED = {"Foot|Bus|Car, as a driver": 8, "Bus|Car, as a driver|Foot": 4}


@pytest.mark.parametrize(
    "places",
    [["1", "2", "3"], ["1st", "2nd", "3rd"], ["First choice", "Second choice", "Third choice"]],
)
def test_a_ranking_as_a_grid(tmp_path, places):
    columns = {
        f"Which is best? [{option}]": [places[order[at] - 1] for order in ORDERS]
        for at, option in enumerate(OPTIONS)
    }
    assert imported(write_columns(tmp_path, columns)).answers("q1") == RANKED


def test_a_ranking_in_spss_with_labelled_places(tmp_path):
    columns = {f"q2_{at + 1}": [order[at] for order in ORDERS] for at in range(3)}
    labels = {name: {1: "Best", 2: "Next", 3: "Worst"} for name in columns}
    texts = [f"Rank these - {option}" for option in OPTIONS]
    assert (
        imported(write_labelled(tmp_path, columns, labels, column_labels=texts)).answers("q2")
        == RANKED
    )


def test_a_ranks_label_overrules_its_code(tmp_path):
    columns = {f"q2_{at + 1}": [4 - order[at] for order in ORDERS] for at in range(3)}
    labels = {name: {3: "1st", 2: "2nd", 1: "3rd"} for name in columns}
    texts = [f"Rank these - {option}" for option in OPTIONS]
    source = write_labelled(tmp_path, columns, labels, column_labels=texts)
    assert imported(source).answers("q2") == RANKED


def test_a_rankings_semicolons_are_not_the_files_separator(tmp_path):
    cells = [f"{order.replace('|', ';')};" for order, n in RANKED.items() for _ in range(n)]
    columns = {"ID": [f"R{n}" for n in range(len(cells))], "Put in order": cells}
    assert imported(write_columns(tmp_path, columns)).answers("q2") == RANKED


def test_a_ranking_joined_in_a_cell(tmp_path):
    cells = [f"{order.replace('|', ';')};" for order, n in RANKED.items() for _ in range(n)]
    assert imported(write_columns(tmp_path, {"Put in order": cells})).answers("q1") == RANKED


@pytest.mark.parametrize("blank", ["", "Unnamed: {}"])
@pytest.mark.parametrize("ids", [["Respondent ID", "Collector ID"], ["RespondentID"]])
def test_surveymonkey(tmp_path, ids, blank):
    questions = [*ids, "Is it far?", TEXT, "", "", "", "Rank these.", "", "", "Rate.", "", "Gender"]
    parts = ["Response", *OPTIONS, "Other (please specify)", *OPTIONS, "Seats", "Fares", "Response"]
    rating = ["Poor", "Fair", "Good", "Unfamiliar (N/A)"]
    rows = [
        [name or blank.format(at) for at, name in enumerate(questions)],
        [""] * len(ids) + parts,
        *(
            [
                *[11400000100 + n] * len(ids),
                ("Yes", "No")[n % 2],
                *(option * tick for option, tick in zip(OPTIONS, ticks, strict=True)),
                "by boat" * (n == 0),
                *ORDERS[n % 12],
                *(rating[n % 4], rating[n % 3], ("Man", "Woman")[n % 2]),
            ]
            for n, ticks in enumerate(TICKS)
        ),
    ]
    found = imported(write_rows(tmp_path / "survey.csv", rows))
    ids = {question.text: question.id for question in found.questions.values()}
    assert list(ids) == ["Is it far?", TEXT, "Rank these.", "Rate.\nSeats", "Rate.\nFares"]
    assert ticked(found) == (TEXT, 24, SHARES)
    assert found.answers(ids["Rank these."]) == {order: 2 * n for order, n in RANKED.items()}
    assert found.answers(ids["Rate.\nSeats"]) == {"Poor": 6, "Fair": 6, "Good": 6}
    assert found.study.personas.columns == ("Gender",)
