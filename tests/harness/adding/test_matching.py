"""A column becomes a question's answers only if the file, or the user, shows that it is one."""

import json
import shlex

import pytest

import simworth
from simworth import InputError
from support.adding import AGREE, BUY, LONG, ROWS, contents, new_study, spss, table, totals
from support.exports import write_rows

PARK, POOL, NPS = (ROWS[name][0] for name in ("park", "pool", "nps"))
YES = ["Yes", "Yes", "Yes", "No"]
NO = ["No", "No", "No", "Yes"]


def flags_in(notes):
    """The values of the --match flags that the notes suggest."""
    tails = (note[note.index("--match") :] for note in notes if "Give" in note or "give" in note)
    return [word for tail in tails for word in shlex.split(tail) if "=" in word]


def test_options_are_matched_by_label_however_they_are_coded(tmp_path):
    study = new_study(tmp_path, "bus", "tram")
    backwards = {n: f"{n}. {label.upper()}" for n, label in enumerate(AGREE[::-1], start=1)}
    recoded = dict(zip((40, 10, 30, 50, 20), AGREE, strict=True)) | {99: "Don't know"}
    columns = {"tram": [1, 1, 2, 5], "bus": [40, 40, 20, 99]}
    wording = {"tram": f"Q7. {LONG.format('bus')}", "bus": LONG.format("tram")}
    notes = simworth.add(
        study, spss(tmp_path / "r.sav", columns, wording, {"tram": backwards, "bus": recoded})
    )
    assert totals(study, "bus") == {"Strongly agree": 2, "Agree": 1, "Strongly disagree": 1}
    assert totals(study, "tram") == {"Strongly disagree": 2, "Strongly agree": 1}
    assert any("count as no answer" in note and "Don't know" in note for note in notes)


@pytest.mark.parametrize("length", [72, 80])
def test_cut_labels_match_while_they_still_differ(tmp_path, length):
    study = new_study(tmp_path, "bus", "tram")
    wording = {"V1": LONG.format("tram")[:length], "V2": LONG.format("bus")[:length]}
    labels = {name: dict(enumerate(AGREE)) for name in wording}
    simworth.add(study, spss(tmp_path / "r.sav", {"V1": [0, 0], "V2": [4, 4]}, wording, labels))
    assert (totals(study, "tram"), totals(study, "bus")) == ({AGREE[0]: 2}, {AGREE[4]: 2})


def test_a_word_in_brackets_is_wording_unless_it_is_a_code(tmp_path):
    rows = ROWS | {"bbc": ["[BBC] Is this channel good?", "No|Yes", "0|1"]}
    study = new_study(tmp_path, "bbc", "park", "pool", rows=rows)
    wording = {
        "V1": "[Sky] Is this channel good?",
        "green": f"[green] {PARK}",
        "V3": f"[Q9] {POOL}",
    }
    labels = {name: {0: "No", 1: "Yes"} for name in wording}
    source = spss(tmp_path / "r.sav", {name: [0, 1, 1] for name in wording}, wording, labels)
    simworth.add(study, source)
    assert set(simworth.load_study(study).survey.humans) == {"park", "pool"}


def test_labels_cut_before_they_differ_wait_for_a_match(tmp_path):
    study = new_study(tmp_path, "bus", "tram")
    wording = dict.fromkeys(("V1", "V2"), LONG[:60])
    labels = {name: dict(enumerate(AGREE)) for name in wording}
    source = spss(tmp_path / "r.sav", {"V1": [0, 0], "V2": [4, 4]}, wording, labels)
    before = contents(study)
    with pytest.raises(InputError, match="could be any of 'bus', 'tram'") as raised:
        simworth.add(study, source)
    assert contents(study) == before
    assert flags_in(raised.value.problems[1:3]) == ["V1=bus", "V1=tram", "V2=bus", "V2=tram"]
    simworth.add(study, source, match=["V1=tram"])
    assert (totals(study, "tram"), totals(study, "bus")) == ({AGREE[0]: 2}, {AGREE[4]: 2})


@pytest.mark.parametrize(
    ("names", "wording", "matched"),
    [
        (("a", "b"), (f"Blue kettle - {BUY}", f"A red kettle at £20. {BUY}"), True),
        (("blue", "red"), (BUY, BUY), True),
        (("a", "b"), (BUY, BUY), False),
        (("a", "b"), (f"A red kettle at £25. {BUY}", f"A green kettle. {BUY}"), False),
    ],
)
def test_concepts_are_told_apart_by_context_or_id_and_never_by_order(
    tmp_path, names, wording, matched
):
    study = new_study(tmp_path, "red", "blue", "park")
    columns = {names[0]: ["Likely"] * 4, names[1]: ["Unlikely"] * 4, "p": YES}
    wording = dict(zip(columns, (*wording, PARK), strict=True))
    notes = simworth.add(study, spss(tmp_path / "r.sav", columns, wording))
    assert totals(study, "park") == {"Yes": 3, "No": 1}
    assert totals(study, "blue") == ({"Likely": 4} if matched else None)
    assert totals(study, "red") == ({"Unlikely": 4} if matched else None)
    assert matched or "--match a=red or --match a=blue" in notes[0]


def test_ids_settle_nothing_in_a_file_that_is_numbered_another_way(tmp_path):
    rows = dict(zip(("Q1", "Q2", "Q3"), map(ROWS.get, ("park", "red", "blue")), strict=True))
    study = new_study(tmp_path, *rows, rows=rows)
    columns = {"Q2": YES, "Q3": ["Likely"] * 4, "Q4": ["Unlikely"] * 4}
    simworth.add(study, spss(tmp_path / "r.sav", columns, {"Q2": PARK, "Q3": BUY, "Q4": BUY}))
    assert [totals(study, name) for name in rows] == [{"Yes": 3, "No": 1}, None, None]


def test_an_id_matches_only_where_the_wording_agrees_or_is_absent(tmp_path):
    study = new_study(tmp_path, "park", "pool")
    source = spss(tmp_path / "r.sav", {"park": YES, "pool": NO}, {"park": "Is the park not clean?"})
    notes = simworth.add(study, source)
    assert (totals(study, "park"), totals(study, "pool")) == (None, {"No": 3, "Yes": 1})
    assert flags_in(notes[:1]) == ["park=park"]
    simworth.add(study, source, match={"park": "park"})
    assert (totals(study, "park"), totals(study, "pool")) == (
        {"Yes": 3, "No": 1},
        {"No": 3, "Yes": 1},
    )


def test_an_unknown_option_holds_its_question_back_until_it_is_matched(tmp_path):
    study = new_study(tmp_path, "park", "pool")
    source = table(tmp_path / "r.csv", {PARK: YES, POOL: ["Yes", "Sure: 100%", "No", "Eh"]})
    notes = simworth.add(study, source)
    assert totals(study, "pool") is None
    assert f"--match '{POOL}:Sure: 100%=OPTION'" in notes[0]
    with pytest.raises(InputError, match="has no option 'Yep'"):
        simworth.add(study, source, match=[f"{POOL}:Eh=Yep"])
    simworth.add(study, source, match=[f"{POOL}:Sure: 100%=Yes", f"{POOL}:Eh="])
    assert totals(study, "pool") == {"Yes": 2, "No": 1}


def test_bare_codes_are_not_taken_for_the_places_of_options(tmp_path):
    study = new_study(tmp_path, "bus")
    with pytest.raises(InputError, match="Export the labels in place of codes"):
        simworth.add(study, table(tmp_path / "r.csv", {"bus": [1, 2, 3, 4, 5]}))


@pytest.mark.parametrize(
    ("cells", "labels", "expected"),
    [
        ([0, 7, 10, -99], {}, ["0", "7", "10"]),
        ([0, 7, 10], {0: "Not at all", 10: "Extremely"}, ["0", "7", "10"]),
        ([1, 8, 11], {n + 1: str(n) for n in range(11)}, ["0", "7", "10"]),
        ([1, 8, 9], {1: "0 - Not at all", 11: "10 - Extremely"}, None),
        ([1, 8, 9], {1: "Not at all", 11: "Extremely"}, None),
    ],
)
def test_a_numbered_scale_is_read_by_its_points_and_not_its_codes(
    tmp_path, cells, labels, expected
):
    study = new_study(tmp_path, "nps", "park")
    columns = {"n": cells, "p": YES[: len(cells)]}
    source = spss(tmp_path / "r.sav", columns, {"n": NPS, "p": PARK}, labels and {"n": labels})
    simworth.add(study, source)
    assert totals(study, "nps") == (expected and dict.fromkeys(expected, 1))


def test_the_middle_of_a_scale_whose_ends_are_swapped_is_not_matched(tmp_path):
    rows = {"rate": ["How was it?", "1 - Bad|2|3|4|5 - Good", "1|2|3|4|5"]}
    study = new_study(tmp_path, "rate", rows=rows)
    labels = {"r": {1: "1 - Good", 2: "2", 3: "3", 4: "4", 5: "5 - Bad"}}
    with pytest.raises(InputError, match="r:2=OPTION"):
        simworth.add(
            study, spss(tmp_path / "r.sav", {"r": [1, 2, 5]}, {"r": "How was it?"}, labels)
        )


def test_checkboxes_rankings_and_numbers_are_matched(tmp_path):
    study = new_study(tmp_path, "modes", "order", "hours")
    ticks = {"Bike": [1, 0, 0, 0], "Bus": [1, 1, 0, 0], "Boat": [0, 1, 1, 0], "Tram": [0, 0, 1, 0]}
    ranks = {"Speed": [1, 1, 2, 3], "Comfort": [2, 2, 3, 1], "Price": [3, 3, 1, 2]}
    columns, wording = {"h": [1.125, 40, 0, -99]}, {"h": ROWS["hours"][0]}
    for name, parts in (("modes", ticks), ("order", ranks)):
        for at, (option, cells) in enumerate(parts.items()):
            columns[f"{name[0]}_{at}"] = cells
            wording[f"{name[0]}_{at}"] = f"{ROWS[name][0]} - {option}"
    simworth.add(study, spss(tmp_path / "r.sav", columns, wording))
    assert totals(study, "modes") == {"Bus|Bike": 1, "Bus": 1, "Tram": 1, "(none)": 1}
    orders = {"Speed|Comfort|Price": 2, "Price|Speed|Comfort": 1, "Comfort|Price|Speed": 1}
    assert totals(study, "order") == orders
    assert totals(study, "hours") == {"0": 1, "1.125": 1, "40": 1}


def test_a_checkbox_that_lacks_a_box_is_not_read_as_unticked(tmp_path):
    study = new_study(tmp_path, "modes")
    columns = {f"{ROWS['modes'][0]} - {o}": [1, 0, 1, at] for at, o in enumerate(("Bus", "Tram"))}
    with pytest.raises(InputError, match="lacks the option 'Bike'"):
        simworth.add(study, table(tmp_path / "r.csv", columns))


def test_ticks_in_one_cell_are_split_by_the_studys_options(tmp_path):
    study = new_study(tmp_path, "modes")
    simworth.add(study, table(tmp_path / "r.csv", {ROWS["modes"][0]: ["Tram, Bus", "Bus", "Bus"]}))
    assert totals(study, "modes") == {"Bus|Tram": 1, "Bus": 2}


def test_a_grid_of_yes_and_no_is_matched_item_by_item(tmp_path):
    stem = "Which of these do you own? Select all that apply."
    rows = {item: [f"{stem}\n{item}", "No|Yes", "0|1"] for item in ("Car", "Van", "Boat")}
    study = new_study(tmp_path, *rows, rows=rows)
    columns = {"o_1": [1, 1, 0], "o_2": [0, 0, 1], "o_3": [0, 1, 1]}
    wording = {name: f"{stem} - {item}" for name, item in zip(columns, rows, strict=True)}
    labels = {name: {0: "No", 1: "Yes"} for name in columns}
    simworth.add(study, spss(tmp_path / "r.sav", columns, wording, labels))
    assert totals(study, "Van") == {"No": 2, "Yes": 1}


def test_a_number_outside_the_range_is_reported(tmp_path):
    study = new_study(tmp_path, "hours")
    source = table(tmp_path / "r.csv", {"hours": [3, 4, 77]})
    with pytest.raises(InputError, match="--match hours:77="):
        simworth.add(study, source)
    simworth.add(study, source, match=["hours:77="])
    assert totals(study, "hours") == {"3": 1, "4": 1}


def test_a_study_that_reads_option_numbers_gets_them(tmp_path):
    study = new_study(tmp_path, "nps", answers="numbers")
    simworth.add(study, table(tmp_path / "r.csv", {NPS: [3, 3, 10]}))
    assert totals(study, "nps") == {"3": 2, "10": 1}


@pytest.mark.parametrize(
    ("match", "message"),
    [
        ("Q9=park", "a column that someone answered"),
        ("a=prak", "Did you mean 'park'"),
        ("a", "COLUMN=ID"),
    ],
)
def test_a_faulty_match_is_refused(tmp_path, match, message):
    with pytest.raises(InputError, match=message):
        simworth.add(
            new_study(tmp_path, "park"), table(tmp_path / "r.csv", {"a": YES}), match=match
        )


def test_two_columns_with_one_name_are_two_questions(tmp_path):
    study = new_study(tmp_path, "park", "pool")
    header = [["ResponseId", "Q2", "Q2"], ["Response ID", PARK, POOL]]
    header += [[json.dumps({"ImportId": name}) for name in ("_recordId", "QID1", "QID2")]]
    rows = [(f"R_{n}", *cells) for n, cells in enumerate(zip(YES, NO, strict=True))]
    simworth.add(study, write_rows(tmp_path / "r.csv", header + rows))
    assert (totals(study, "park")["Yes"], totals(study, "pool")["Yes"]) == (3, 1)


def test_one_odd_answer_does_not_hand_a_question_to_a_rival_column(tmp_path):
    study = new_study(tmp_path, "red")
    columns = {"a": ["Likely", "Unlikely", "Maybe"], "b": ["Likely"] * 3}
    with pytest.raises(InputError, match="one of several columns"):
        simworth.add(study, spss(tmp_path / "r.sav", columns, dict.fromkeys(columns, BUY)))


def test_bare_numbers_on_a_scale_with_worded_ends_wait_for_a_match(tmp_path):
    rows = {"rate": ["How was it?", "1 - Bad|2|3|4|5 - Good", "1|2|3|4|5"]}
    study = new_study(tmp_path, "rate", rows=rows)
    source = table(tmp_path / "r.csv", {"rate": [1, 2, 5]})
    with pytest.raises(InputError, match="--match rate=rate"):
        simworth.add(study, source)
    simworth.add(study, source, match=["rate=rate"])
    assert totals(study, "rate") == {"1 - Bad": 1, "2": 1, "5 - Good": 1}


def test_a_label_may_hold_a_direction_to_the_interviewer(tmp_path):
    study = new_study(tmp_path, "park")
    labels = {"p": {1: "Yes [GO TO Q9]", 2: "No"}}
    simworth.add(
        study, spss(tmp_path / "r.sav", {"p": [1, 1, 2]}, {"p": f"{PARK} [READ OUT]"}, labels)
    )
    assert totals(study, "park") == {"Yes": 2, "No": 1}


def test_a_reworded_tick_within_a_cell_can_be_matched(tmp_path):
    study = new_study(tmp_path, "modes")
    source = table(tmp_path / "r.csv", {"modes": ["Tram, Cycle", "Bus.", "Tram", "Cycle"]})
    with pytest.raises(InputError, match="--match modes:Cycle=OPTION"):
        simworth.add(study, source)
    simworth.add(study, source, match=["modes:Cycle=Bike"])
    assert totals(study, "modes") == {"Tram|Bike": 1, "Bus": 1, "Tram": 1, "Bike": 1}
