"""What a file declares, and the shape of its cells, outrank its words."""

import struct

import numpy as np
import openpyxl
import pytest

import simworth
from support.exports import imported, write_columns, write_labelled, write_rows
from support.studies import invoke

AGREE = {1: "Strongly disagree", 2: "Disagree", 3: "Agree", 4: "Strongly agree"}
ASKED = "Jak oceniasz nasze miasto?"


def coded(*labels):
    return dict(enumerate(labels, start=1))


def one_question(folder, labels, cells=None, **options):
    columns = {"p1": cells or [*labels] * 5, "p2": ([*AGREE] * 30)[: len(cells or [*labels] * 5)]}
    wording = {"p1": ASKED, "p2": "The town is clean."}
    source = write_labelled(
        folder, columns, {"p1": labels, "p2": AGREE}, column_labels=wording, **options
    )
    return imported(source)


@pytest.mark.parametrize("pattern", ["{}.- {}", "{}. - {}", "{}) {}", "{} \u2013 {}", "{} {}"])
def test_a_label_s_own_code_is_no_amount(tmp_path, pattern):
    words = coded("Sehr gut", "Gut", "Schlecht", "Sehr schlecht") | {9: "Weiß nicht"}
    labels = {code: pattern.format(code, label) for code, label in words.items()}
    found = one_question(tmp_path, labels, [1, 1, 1, 2, 9])
    assert (found.mean("p1"), found.unsure) == (0.917, {})


def test_an_ordinal_level_scores_unknown_words_and_a_nominal_one_does_not(tmp_path):
    columns = {name: [1, 2, 3] * 5 for name in ("p1", "p2", "p3", "p4")}
    labels = {name: coded("Autobus", "Tramwaj", "Rower") for name in columns}
    labels["p1"] = coded("Świetnie", "Przeciętnie", "Fatalnie")
    levels = dict.fromkeys(columns, "nominal") | {"p1": "ordinal"}
    found = imported(write_labelled(tmp_path, columns, labels, variable_measure=levels))
    assert (list(found.questions), list(found.unsure)) == (["p1"], ["p1"])
    assert "if reversed" in found.doubts
    assert found.roles["p2"] == "unordered question"


@pytest.mark.parametrize(
    ("labels", "rising", "unsure"),
    [
        (("Bis 999 €", "1.000 - 1.999 €", "2.000 - 2.999 €", "3.000 € und mehr"), "0123", False),
        (("Under $5,000", "$5-$9,999", "$10,000 or more"), "012", False),
        (("Better", "Worse", "About the same"), "120", False),
        (("Made it better", "Made it worse", "Hasn't changed it much"), "120", True),
        (("Never", "Often", "Sometimes", "Always"), "0123", True),
        (("Yes, once", "Yes, more than once", "No, never"), "201", True),
        (("Sehr nützlich", "Eher nützlich", "Eher sinnlos", "Sehr sinnlos"), "0123", True),
    ],
)
def test_words_never_overrule_the_codes_in_silence(tmp_path, labels, rising, unsure):
    found = one_question(tmp_path, coded(*labels))
    assert found.rising("p1") == [labels[int(at)] for at in rising]
    assert ("p1" in found.unsure) == unsure
    assert ("Check 'p1'" in found.doubts) == (unsure or rising != "0123"[: len(labels)])


def test_a_middle_code_is_a_point_whatever_its_words(tmp_path):
    sides = ["Zdecydowanie tak", "Raczej tak", "Raczej nie", "Zdecydowanie nie"]
    found = one_question(tmp_path, coded(*sides[:2], "Trudno powiedzieć", *sides[2:]))
    assert found.rising("p1")[2] == "Trudno powiedzieć"
    assert "its code is the scale's middle" in found.doubts


def test_a_few_codes_beyond_the_labels_are_slips(tmp_path):
    found = one_question(tmp_path, coded("Sí", "No"), [1] * 45 + [2] * 13 + [3, 4])
    assert (found.rising("p1"), found.mean("p1")) == (["No", "Sí"], 0.776)
    assert "no label as no answer (3, 4; 2 of 60 answers)" in found.doubts


def test_a_choice_of_two_with_no_order_is_not_scored(tmp_path):
    assert one_question(tmp_path, coded("Morze", "Góry")).roles["p1"] == "unordered question"


@pytest.mark.parametrize(
    ("cells", "mean", "unsure"),
    [
        (["Weder zufrieden noch unzufrieden", "Zufrieden", "Sehr zufrieden"], 0.75, "added one"),
        (["De acuerdo", "Muy de acuerdo"], 0.5, "stops at 'De acuerdo'"),
        (["Good", "Very good", "Excellent"], 0.5, "stops at 'Good'"),
        (["Nicht klar", "Kaum klar", "Halbwegs klar", "Klar", "Sehr klar"], 0.5, "one is unknown"),
        (["do 999 zł", "1 000 - 1 999 zł", "2 000 zł i więcej", "do 999 zł"], 0.375, ""),
    ],
)
def test_a_written_scale_is_unsure_where_an_end_or_a_word_is_missing(tmp_path, cells, mean, unsure):
    found = imported(write_columns(tmp_path, {"Und Sie?": cells * 5}))
    assert (found.mean("q1"), bool(found.unsure)) == (mean, bool(unsure))
    assert unsure in found.unsure.get("q1", "")


def test_the_weight_in_an_spss_header_is_used_whatever_its_name(tmp_path):
    columns = {
        "note": ["a text of three slots"] * 4,
        "v1": [1, 1, 4, 4],
        "mnoznik_osob": [3, 3, 1, 1],
    }
    source = write_labelled(tmp_path, columns, {"v1": AGREE})
    content = source.read_bytes()
    source.write_bytes(content[:76] + struct.pack("<i", 5) + content[80:])
    found = imported(source)
    assert (found.roles["mnoznik_osob"], found.mean("v1")) == ("weight", 0.25)


def declare(source, line, subtype=7):
    text, end = f"{line}\n".encode(), struct.pack("<2i", 999, 0)
    record = struct.pack("<4i", 7, subtype, 1, len(text)) + text
    source.write_bytes(source.read_bytes().replace(end, record + end, 1))
    return imported(source).answers("travel")


TRAVEL = {"Bus": 2, "Bus|Car": 1, "Car": 1}


def test_a_set_that_counts_a_string(tmp_path):
    columns = {"t1": ["Y", "Y", "Y", ""], "t2": ["", "", "Y", "Y"]}
    source = write_labelled(tmp_path, columns, {}, column_labels=["Bus", "Car"])
    assert declare(source, "$travel=D1 Y 4 How? t1 t2") == TRAVEL


def test_a_set_of_categories_is_one_checkbox_whatever_its_wording(tmp_path):
    columns = {"first_mention": [1, 1, 2, 2], "next": [None, None, 1, None]}
    source = write_labelled(tmp_path, columns, {name: coded("Bus", "Car") for name in columns})
    assert declare(source, "$travel=C 4 How? first_me next") == TRAVEL


def test_a_set_of_type_e_takes_its_options_from_the_value_labels(tmp_path):
    columns, labels = {"t1": [1, 1, 1, 0], "t2": [0, 0, 1, 1]}, {"t1": {1: "Bus"}, "t2": {1: "Car"}}
    source = write_labelled(tmp_path, columns, labels, column_labels=["How?", "How?"])
    assert declare(source, "$travel=E 11 1 1 0  t1 t2", subtype=19) == TRAVEL


@pytest.mark.parametrize(
    "figures",
    [
        [["21%", "18%"], ["79%", "82%"], ["43%", "47%"], ["57%", "53%"]],
        [["21,5", "18"], ["78,5", "82"], ["43", "47"], ["57", "54"]],
        [[0.21, 0.18], [0.79, 0.82], [0.43, 0.47], [0.57, 0.53]],
        [[210, 90], [790, 410], [430, 235], [570, 265]],
    ],
)
def test_a_table_of_results_is_refused_in_any_language(tmp_path, figures):
    stubs = [[question, answer] for question in ("Kawa?", "Herbata?") for answer in ("Tak", "Nie")]
    rows = [[*stub, *row] for stub, row in zip(stubs, figures, strict=True)]
    source = write_rows(tmp_path / "t.csv", [["Pytanie", "Odpowiedź", "Ogółem", "Wieś"], *rows])
    with pytest.raises(simworth.InputError, match=r"table of results.*row for each respondent"):
        imported(source)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Variable", "Bedeutung"], *([f"v{n}", f"Frage {n}"] for n in range(80))]:
        book.active.append(row)
    for name, cells in (("Welle 1", ["Ja", "Ja", "Ja", "Nein"] * 5), ("Welle 2", ["Ja", "Nein"])):
        sheet = book.create_sheet(name)
        for row in [["Gefällt es Ihnen?", "Alter"], *([cell, 30] for cell in cells)]:
            sheet.append(row)
    book.save(tmp_path / "survey.xlsx")
    return tmp_path / "survey.xlsx"


def test_the_respondents_are_found_behind_a_longer_sheet_of_notes(workbook):
    found = imported(workbook)
    assert found.mean("q1") == 0.75
    assert "'Welle 2'. Name another with --sheet" in " ".join(found.notes)


def test_a_sheet_can_be_named(workbook, tmp_path):
    assert imported(workbook, sheet="welle 2").mean("q1") == 0.5
    done = invoke("init", tmp_path / "other", "--from", workbook, "--sheet", "Welle 3")
    assert (done.returncode, "no sheet 'Welle 3'" in done.stderr) == (2, True)
    with pytest.raises(simworth.InputError, match="not a workbook"):
        imported(write_columns(tmp_path, {"a": [1, 2]}), sheet="Welle 1")


def test_respondents_who_give_percentages_are_no_table_of_results(tmp_path):
    chance = np.random.default_rng(0)
    columns = {"Is it good?": ["Yes", "No"] * 30, "share": chance.integers(0, 101, 60)}
    assert imported(write_columns(tmp_path, columns)).mean("q1") == 0.5


@pytest.mark.parametrize("pattern", ["{} ({})", "{} - {}", "{} {}"])
@pytest.mark.parametrize("labelled", [False, True])
def test_the_words_at_the_ends_of_numbered_points_give_the_direction(tmp_path, pattern, labelled):
    points = [pattern.format(1, "sehr gut"), "2", "3", "4", pattern.format(5, "sehr schlecht")]
    if labelled:
        found, name = one_question(tmp_path, coded(*points)), "p1"
    else:
        found, name = imported(write_columns(tmp_path, {"q1": points * 6})), "q1"
    assert (found.rising(name), found.unsure) == (points[::-1], {})


def test_a_point_between_two_anchors_is_kept_though_nobody_chose_it(tmp_path):
    cells = ["1 - Very bad", "3", "4", "5 - Very good"] * 6
    assert imported(write_columns(tmp_path, {"q1": cells})).mean("q1") == 0.562


@pytest.mark.parametrize(
    ("options", "unsure"),
    [
        (["Under 500 m", "500 m - 1 km", "1-5 km", "Over 5 km"], True),
        (["10-30 Minuten", "1-2 Stunden", "3-4 Stunden"], True),
        (["10-30 minutes", "1-2 hours", "3-4 hours"], False),
        (["1 child", "2-3 children", "4 or more"], False),
        (["100 g", "250 g", "1 kg", "2 kg"], True),
        (["500 m or less", "1 km or so", "5 km or more"], True),
        (["50p", "£1", "£2"], True),
        (["$500,000", "$1 million", "$2 million"], True),
        (["Under 30 seconds", "30 seconds to 1 minute", "1 to 5 minutes", "Over 5 minutes"], True),
        (["3 meses", "6 meses", "1 año", "2 años"], True),
        (["6 meses", "1 año", "2 años"], True),
        (["Under 1", "1-2 years", "3-9 years old", "10+"], False),
        (["0,25 l", "0,5 l", "1 l"], False),
        (["30 minutes a day", "1 hour a day", "2 hours a day"], False),
        (["1-9 staff", "10-49 staff", "50-249", "250 plus"], False),
    ],
)
def test_amounts_in_units_of_unknown_size_are_unsure(tmp_path, options, unsure):
    found = imported(write_columns(tmp_path, {"How much is it?": options * 9}))
    assert ("different units" in found.doubts) == unsure == bool(found.unsure)
    assert found.rising("q1") == options


def test_never_comes_after_the_longest_time_ago(tmp_path):
    options = ["Less than 1 year ago", "1-2 years ago", "More than 2 years ago", "Never"]
    found = imported(write_columns(tmp_path, {"When did you last go?": options * 9}))
    assert (found.rising("q1"), bool(found.unsure)) == (options, True)


def test_numbered_points_with_a_word_in_the_middle_run_as_their_ends_say(tmp_path):
    points = ["5 Very bad", "4", "3 Neutral", "2", "1 Very good"]
    assert imported(write_columns(tmp_path, {"How is it?": points * 9})).rising("q1") == points


@pytest.mark.parametrize(
    ("heading", "right", "wrong"),
    [("Punkte - {}", "1", "0"), ("{} [Score]", "2.00 / 2", "0.00 / 2")],
)
def test_a_quiz_item_is_no_scale_and_its_marks_are_no_question(tmp_path, heading, right, wrong):
    text, cells = "How long is a term?", ["2 years", "4 years", "6 years"] * 10
    marks = [right if cell == "4 years" else wrong for cell in cells]
    columns = {text: cells, heading.format(text): marks, "Is it fair?": ["Yes", "No"] * 15}
    roles = imported(write_columns(tmp_path, columns)).roles
    assert [roles[name] for name in columns] == ["unordered question", "left out", "question"]


@pytest.mark.parametrize(
    ("label", "text"),
    [
        ("G01Q02[SQ00{n}]. How good is it? [{item}]", "How good is it? [{item}]"),
        ("[{item}] How good is it?", "[{item}] How good is it?"),
        ("Q{n} [SINGLE CODE] How good is {item}?", "Q{n} How good is {item}?"),
    ],
)
def test_codes_and_a_grids_items_are_no_slots(tmp_path, label, text):
    items = {f"v{n}": {"n": n, "item": item} for n, item in enumerate(["BBC", "ITV 2", "Sky"])}
    source = write_labelled(
        tmp_path,
        {name: [1, 2, 3] * 10 for name in items},
        {name: {1: "Poor", 2: "Fair", 3: "Good"} for name in items},
        column_labels={name: label.format(**parts) for name, parts in items.items()},
    )
    found = imported(source)
    assert [q.text for q in found.questions.values()] == [text.format(**p) for p in items.values()]
    assert not found.unsure


def test_a_coded_battery_of_unknown_single_words_stays_among_the_questions(tmp_path):
    often, agreed = {1: "Nigdy", 2: "Rzadko", 3: "Zawsze"}, {1: "Tak", 2: "Nie"}
    labels = {f"p{n}": often if n < 3 else agreed for n in range(6)}
    columns = {name: ([*codes] * 15)[:30] for name, codes in labels.items()}
    assert list(imported(write_labelled(tmp_path, columns, labels)).unsure) == list(labels)
