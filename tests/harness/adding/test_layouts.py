"""However a tool lays its answers out, each question gets those of the people who were asked it."""

import pytest

import simworth
from simworth import InputError
from support.adding import BUY, ROWS, new_study, spss, table, totals
from support.reference import borrowing_study

USE, MODES = ROWS["modes"][0], ("Bus", "Tram", "Bike")
TICKS = [("Bus",), ("Bus", "Bike"), ("Tram",), ()] * 5
ASKED = {"Bus": 5, "Bus|Bike": 5, "Tram": 5, "(none)": 5}
TICKED = {cell: count for cell, count in ASKED.items() if cell != "(none)"}
HEADER = "question_id,text,options,scores,kind,asked_of,concept,context\n"
ROUTE = "in words: Those who travel"
NOBODY = [""] * 20
EITHER = ["No", "Yes"] * 10


def study_of(folder, *rows):
    questions = HEADER + "".join(f"{row}\n" for row in (*rows, "last,Is it good?,No|Yes,0|1,,,,"))
    data = {"asked_of": "asked_of", "context": "context"}
    return borrowing_study(folder / "study", questions=questions, data=data)


def added(study, columns):
    source = table(study.parent / "first.csv", columns | {"Is it good?": EITHER * 2})
    return simworth.add(study, source, pilot=True)


def boxes(layout, stem, *, first=True):
    """The columns of a checkbox that the first or the last 20 of 40 people were asked."""
    columns = {
        "ticks": {f"{stem} - {o}": ([o * (o in own) for own in TICKS], NOBODY) for o in MODES},
        "zeros": {f"{stem} - {o}": ([int(o in own) for own in TICKS], [0] * 20) for o in MODES},
        "blanks": {f"{stem} - {o}": ([int(o in own) for own in TICKS], NOBODY) for o in MODES},
        "joined": {stem: ([", ".join(own) for own in TICKS], NOBODY)},
    }[layout]
    return {name: a + b if first else b + a for name, (a, b) in columns.items()}


def concepts(*, with_scale):
    for name in ("Tin", "Box"):
        about = f",,{name},A {name} of food."
        yield from [f"buy_{name},Would you buy it?,No|Yes,0|1,{about}"] * with_scale
        yield f"use_{name},{USE},{'|'.join(MODES)},,checkbox{about}"


LAYOUTS = pytest.mark.parametrize("layout", ["ticks", "zeros", "blanks", "joined"])


@LAYOUTS
@pytest.mark.parametrize("with_scale", [True, False])
def test_a_routed_checkbox_has_only_those_who_were_asked(tmp_path, layout, with_scale):
    rows = (
        f"use,{USE},{'|'.join(MODES)},,checkbox,{ROUTE},,",
        f"far,Is it far?,No|Yes,0|1,,{ROUTE},,",
    )
    study = study_of(tmp_path, *rows)
    notes = added(
        study,
        {"Is it far?": EITHER + NOBODY} | boxes(layout, USE) if with_scale else boxes(layout, USE),
    )
    assert totals(study, "use", pilot=True) == (
        ASKED if with_scale or layout == "blanks" else TICKED
    )
    assert any("with no tick as not asked" in note for note in notes) == (layout != "blanks")


@LAYOUTS
@pytest.mark.parametrize("with_scale", [True, False])
def test_a_concepts_checkbox_has_only_those_who_saw_it(tmp_path, layout, with_scale):
    study, columns = study_of(tmp_path, *concepts(with_scale=with_scale)), {}
    for name, cells in {"Tin": EITHER + NOBODY, "Box": NOBODY + EITHER}.items():
        columns |= {f"{name} - Would you buy it?": cells} if with_scale else {}
        columns |= boxes(layout, f"{name} - {USE}", first=name == "Tin")
    added(study, columns)
    expected = ASKED if with_scale or layout == "blanks" else TICKED
    assert [totals(study, name, pilot=True) for name in ("use_Tin", "use_Box")] == [expected] * 2


def test_people_who_saw_every_concept_may_tick_nothing(tmp_path):
    study = study_of(tmp_path, *concepts(with_scale=False))
    joined = [", ".join(own) for own in TICKS] * 2
    added(study, {f"{name} - {USE}": joined for name in ("Tin", "Box")})
    assert totals(study, "use_Tin", pilot=True) == dict.fromkeys(ASKED, 10)


def test_a_check_names_a_routed_question_that_everyone_answered(tmp_path):
    study = study_of(tmp_path, f"far,Is it far?,No|Yes,0|1,,{ROUTE},,")
    notes = added(study, {"Is it far?": EITHER * 2})
    assert "everyone answered it, although 'far' is asked only of some" in notes[0]


STACKED = {
    "Would you buy it?": EITHER + ["Yes"] * 20,
    USE: [", ".join(own) for own in TICKS] + ["Tram"] * 20,
}


def test_one_column_for_all_the_concepts_is_split_by_what_each_person_saw(tmp_path):
    study = study_of(tmp_path, *concepts(with_scale=True))
    notes = added(study, {"Cell": ["tin"] * 20 + ["Box"] * 20} | STACKED)
    assert [
        totals(study, id_, pilot=True) for id_ in ("buy_Tin", "buy_Box", "use_Tin", "use_Box")
    ] == [
        {"No": 10, "Yes": 10},
        {"Yes": 20},
        ASKED,
        {"Tram": 20},
    ]
    assert not any("Extra columns" in note for note in notes)


@pytest.mark.parametrize(
    "others",
    [
        {},
        {"Cell": ["Tin"] * 20 + ["Box"] * 20, "Preferred": ["Tin", "Box"] * 20},
        {"Cell": ["Tin"] * 20 + ["Box"] * 20, "respondent_id": list(range(20)) * 2},
    ],
)
def test_no_concept_gets_a_column_that_cannot_be_split(tmp_path, others):
    study = study_of(tmp_path, *concepts(with_scale=True))
    notes = added(study, others | STACKED)
    assert list(simworth.load_study(study).survey.pilot.answers) == ["last"]
    assert sum("the concept that they saw" in note for note in notes) == 2


def test_boxes_coded_one_and_two_are_not_all_ticked(tmp_path):
    study = new_study(tmp_path, "modes")
    columns = {f"{USE} - {o}": [2 - (o in own) for own in TICKS] for o in MODES}
    with pytest.raises(InputError, match="hold '1', '2', which do not show what a tick is"):
        simworth.add(study, table(tmp_path / "r.csv", columns))


@pytest.mark.parametrize("places", [("Rank 1", "Rank 2", "Rank 3"), ("1st", "2nd", "Third choice")])
def test_a_ranking_may_have_a_column_for_each_place(tmp_path, places):
    study, options = new_study(tmp_path, "order"), {1: "Comfort", 2: "Speed", 3: "Price"}
    columns = {"r_1": [1, 1, 3, 2], "r_2": [3, 3, 2, None], "r_3": [2, 2, 1, None]}
    wording = {name: f"{ROWS['order'][0]} - {at}" for name, at in zip(columns, places, strict=True)}
    source = spss(tmp_path / "r.sav", columns, wording, dict.fromkeys(columns, options))
    notes = simworth.add(study, source)
    assert totals(study, "order") == {"Comfort|Price|Speed": 2, "Price|Speed|Comfort": 1}
    assert "partial rankings" in notes[0]


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ([1, 2, 2, 4], {1: "Excellent", 5: "Terrible"}),
        ([5, 4, 4, 2], {1: "Terrible", 5: "Excellent"}),
        ([0, 1, 1, 3], {0: "Excellent", 4: "Terrible", 9: "Don't know"}),
        ([5, 4, 4, 2], {1: "Terrible", 2: "4", 3: "3", 4: "2", 5: "Excellent"}),
        ([5, 4, 4, 2], {1: "Terrible", 2: "2", 3: "3", 4: "4", 5: "Excellent"}),
    ],
)
def test_the_codes_between_a_scales_labelled_ends_are_its_points(tmp_path, cells, labels):
    study = new_study(
        tmp_path, "rate", rows={"rate": [BUY, "Excellent|2|3|4|Terrible", "5|4|3|2|1"]}
    )
    simworth.add(study, spss(tmp_path / "r.sav", {"r": cells}, {"r": BUY}, {"r": labels}))
    assert totals(study, "rate") == {"Excellent": 1, "2": 2, "4": 1}


@pytest.mark.parametrize(
    ("labels", "why"),
    [
        ({0: "Extremely likely", 10: "Not at all likely"}, "scores run the other way"),
        ({1: "Not at all likely", 10: "Extremely likely"}, "not the ends of the question's scale"),
    ],
)
def test_worded_ends_that_go_against_a_numbered_scale_wait_for_a_match(tmp_path, labels, why):
    study = new_study(tmp_path, "nps")
    source = spss(tmp_path / "r.sav", {"n": [1, 2, 10]}, {"n": ROWS["nps"][0]}, {"n": labels})
    with pytest.raises(InputError, match=f"{why}.*--match n=nps"):
        simworth.add(study, source)
    simworth.add(study, source, match=["n=nps"])
    assert totals(study, "nps") == {"1": 1, "2": 1, "10": 1}


def test_amounts_may_have_one_currency_sign(tmp_path):
    study = new_study(tmp_path, "hours")
    with pytest.raises(InputError, match="is no number"):
        simworth.add(study, table(tmp_path / "r.csv", {"hours": ["£5", "$5.50", "7"]}))
    simworth.add(study, table(tmp_path / "r.csv", {"hours": ["£5", "£5.50", "7"]}))
    assert totals(study, "hours") == {"5": 1, "5.5": 1, "7": 1}


def test_a_question_that_routes_others_is_not_kept_twice(tmp_path):
    rows = ("go,Do you travel?,No|Yes,0|1,,,,", f"far,Is it far?,No|Yes,0|1,,{ROUTE},,")
    study = study_of(tmp_path, *rows)
    added(study, {"Do you travel?": ["Yes"] * 20 + ["No"] * 20, "Is it far?": EITHER + NOBODY})
    assert (study / "pilot-first.csv").read_text().splitlines()[0].endswith("go,far,last")


@pytest.mark.parametrize("rare", ["None of these", "A hired electric scooter", "Night Ferry"])
def test_an_option_that_one_person_ticked_is_counted(tmp_path, rare):
    rows = {"modes": [USE, f"Bus|Tram|{rare}", "", "", "", "checkbox"]}
    study = new_study(tmp_path, "modes", rows=rows)
    cells = ["Bus", "Tram", "Bus, Tram"] * 10 + [rare, "Bus, My uncle drives me"]
    simworth.add(study, table(tmp_path / "r.csv", {"modes": cells}))
    assert totals(study, "modes") == {"Bus": 11, "Tram": 10, "Bus|Tram": 10, rare: 1}


def test_a_rare_tick_that_may_be_an_option_reworded_is_named(tmp_path):
    rows = {"modes": [USE, "Bus|Tram|A hired scooter", "", "", "", "checkbox"]}
    study = new_study(tmp_path, "modes", rows=rows)
    cells = ["Bus", "Tram", "Bus, Tram"] * 10 + ["A scooter for hire"]
    notes = simworth.add(study, table(tmp_path / "r.csv", {"modes": cells}))
    assert any("If it was 'A hired scooter', that share is too low" in note for note in notes)
