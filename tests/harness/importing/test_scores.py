"""Only answers are scored, and in their order."""

import pytest

from simworth.harness.importing.labels import is_non_answer
from simworth.harness.importing.scales import propose_scale
from support.exports import imported, write_columns, write_labelled

RISING = """\
Very dissatisfied|Dissatisfied|Neutral|Satisfied|Very satisfied
Never|Once a year|Monthly|Once a week|Every day
Under $10,000|$10,000 to $49,999|$50,000 or more
Nunca|Una vez al mes|Varias veces a la semana|Todos los días
Nie|Seltener als einmal im Monat|Einmal pro Woche|Täglich
very_unsafe|somewhat_unsafe|somewhat_safe|very_safe
No|Yes
Wrong track|Right direction
Definitely would not buy|Probably would not buy|Might or might not|Probably would buy|Definitely would buy
I would definitely not go|I would probably not go|I am not sure if I would go|I would probably go|I would definitely go
Seguro que no iría|Probablemente no iría|Tal vez iría|Probablemente iría|Seguro que iría
None at all|Not much|A fair amount|A great deal
Not a problem at all|A small problem|A moderately big problem|A very big problem
Not a reason|Minor reason|Major reason
Poor|Only fair|Good|Excellent
Hurts a lot|Hurts a little|Neither helps nor hurts|Helps a little|Helps a lot
A lot harder|A little harder|No different|A little easier|A lot easier
Illegal in all cases|Illegal in most cases|Legal in most cases|Legal in all cases
Never|Less often|Every few weeks|A few times a week|About once a day|Almost constantly
Disapprove strongly|Disapprove not so strongly|Approve not so strongly|Approve strongly
Not at all|Several days|More than half the days|Nearly every day
No, never|Yes, once|Yes, more than once
Strongly disagree|Disagree|Uncertain|Agree|Strongly agree
Has not gone far enough|Has been about right|Has gone too far
Muy en desacuerdo|En desacuerdo|Ni de acuerdo ni en desacuerdo|De acuerdo|Muy de acuerdo
Stimme überhaupt nicht zu|Stimme eher nicht zu|Stimme eher zu|Stimme voll und ganz zu
Pas du tout d'accord|Plutôt pas d'accord|Plutôt d'accord|Tout à fait d'accord
Péssimo|Ruim|Regular|Bom|Ótimo
Helemaal oneens|Oneens|Neutraal|Eens|Helemaal eens"""  # noqa: E501


@pytest.mark.parametrize("scale", RISING.splitlines())
def test_a_scale_rises_by_its_words_however_it_is_listed(scale):
    rising = scale.split("|")
    for labels, in_order in ((rising, True), (rising[::-1], True), (sorted(rising), False)):
        assert list(propose_scale(labels, in_order=in_order).rising) == rising


@pytest.mark.parametrize(
    "scale",
    ["Mycket dåligt|Ganska dåligt|Ganska bra|Mycket bra", "非常不同意|不同意|一般|同意|非常同意"],
)
def test_a_mirrored_list_is_a_scale_in_any_language_but_its_direction_is_a_doubt(scale):
    found = propose_scale(scale.split("|"), in_order=True)
    assert ("|".join(found.rising), found.sure) == (scale, False)


@pytest.mark.parametrize(
    "options",
    [
        "Bus|Car|Train|Bicycle",
        "Married|Widowed|Divorced|Never married",
        "More parks|Better roads|Lower taxes|More police",
        "Yes, a car|Yes, a bicycle|Yes, both|No",
    ],
)
def test_unordered_options_get_no_scores(options):
    assert propose_scale(options.split("|"), in_order=True) is None


def test_non_answers_are_known_with_their_codes_and_marks():
    labels = (
        "8. Don't know|(9) Refused|DK/Ref|DK/Refused (VOL.)|Unfamiliar (N/A)|98 DK|NS/NC"
        "|8. Weiß nicht|9. Keine Angabe|99 - Ne sait pas|(NO LEER) No sabe|-1. Inapplicable"
        "|Não sabe/Não respondeu|Nie wiem|I prefer not to answer this question"
    )
    assert [label for label in labels.split("|") if not is_non_answer(label)] == []
    assert not any(map(is_non_answer, ["No", "None", "Trifft nicht zu", "Don't like it", "Nada"]))


@pytest.mark.parametrize("form", ["sav", "dta"])
@pytest.mark.parametrize(
    "tail",
    [
        {8: "8. Don't know", 9: "9. Refused"},
        {5: "Depends (VOL.)", 6: "DK/Ref"},
        {8: "Δεν ξέρω", 9: "Δεν απαντώ"},
        {-7: "Deleted, as the interview was cut short", -5: "Breakoff"},
        {77: "Ei tiedä", 99: "Puuttuu"},
        {0: "Not asked", 5: "Never heard of it"},
    ],
)
def test_labelled_codes_beside_a_scale_do_not_count(tmp_path, tail, form):
    scale = {1: "Excellent", 2: "Good", 3: "Fair", 4: "Poor"}
    source = write_labelled(tmp_path, {"v": [1, 1, 2, 4, *tail]}, {"v": scale | tail}, form=form)
    found = imported(source)
    assert (found.rising("v"), found.mean("v")) == (list(scale.values())[::-1], 0.667)


def test_a_battery_shows_a_scale_and_its_non_answer_in_an_unknown_language(tmp_path):
    labels = {1: "Aldrei", 2: "Sjaldan", 3: "Stundum", 4: "Alltaf", 9: "Veit ekki"}
    columns = {name: [1, 4, 4, 3, 9] for name in ("a", "b", "c")}
    found = imported(write_labelled(tmp_path, columns, dict.fromkeys(columns, labels)))
    assert (found.rising("a"), found.mean("a")) == (list(labels.values())[:4], 0.667)
    assert "'Veit ekki'; 1 of 5 answers" in found.doubts
    assert "no word confirms" in found.doubts


@pytest.mark.parametrize(("place", "points"), [(2, 5), (4, 4)])
def test_not_sure_is_a_point_only_in_the_middle_of_a_scale(tmp_path, place, points):
    labels = ["Definitely yes", "Probably yes", "Probably not", "Definitely not"]
    labels.insert(place, "Not sure")
    source = write_labelled(tmp_path, {"v": range(1, 6)}, {"v": dict(enumerate(labels, start=1))})
    assert len(imported(source).rising("v")) == points


@pytest.mark.parametrize(
    ("scale", "codes"),
    [
        (range(1, 5), [7, 8, 9]),
        (range(1, 5), [9]),
        (range(1, 6), [8, 9]),
        (range(1, 6), [-9, -1]),
        (range(1, 6), [99]),
        (range(1, 8), [9]),
        (range(1, 3), [7, 9]),
        (range(11), [77, 88, 99]),
        (range(1, 11), [98, 99]),
        (range(-2, 3), [9]),
        (range(-3, 4), [-99]),
        (range(1, 10), []),
        (range(11), []),
    ],
)
def test_bare_codes_beyond_a_gap_do_not_count_and_the_gap_is_not_filled(tmp_path, scale, codes):
    found = imported(write_columns(tmp_path, {"v": [*scale] * 8 + codes * 3}))
    assert (found.rising("v"), found.mean("v")) == ([str(point) for point in scale], 0.5)
    assert ("as no answer" in found.doubts) == bool(codes)


def test_a_point_that_nobody_chose_is_no_gap_where_the_battery_has_it(tmp_path):
    full = [*range(1, 10)]
    columns = {"a_1": full, "a_2": full, "a_3": [1, 2, 3, 4, 4, 6, 7, 8, 9], "a_4": full}
    assert len(imported(write_columns(tmp_path, columns)).rising("a_3")) == 9


def test_a_named_code_after_a_count_is_not_its_highest_number(tmp_path):
    labels = {"v": {4: "Four or more", 5: "As many as they like"}}
    assert imported(write_labelled(tmp_path, {"v": range(6)}, labels)).mean("v") == 0.5


def test_a_list_that_only_ends_in_a_negative_is_scored_down_to_it():
    found = propose_scale(["Content", "More or less", "Not at all cont."], in_order=True)
    assert (found.rising[-1], found.sure) == ("Content", False)


@pytest.mark.parametrize("stray", ["-", "?", "see my note"])
def test_a_stray_word_among_numbers_is_no_option(tmp_path, stray):
    found = imported(write_columns(tmp_path, {"v": [1, 2, 3, 4, 4] * 4 + [9, 9, stray]}))
    assert (found.rising("v"), found.mean("v")) == (["1", "2", "3", "4"], 0.6)


def test_words_stand_for_the_ends_of_a_row_of_numbers(tmp_path):
    cells = ["Very likely", 4, 3, 2, "Not at all likely", "Very likely"]
    assert imported(write_columns(tmp_path, {"v": cells * 2})).mean("v") == 0.583


def test_a_gap_within_a_labelled_scale_is_not_filled(tmp_path):
    labels = {1: "1. Strongly agree", 2: "2. Agree", 4: "4. Disagree", 5: "5. Strongly disagree"}
    found = imported(write_labelled(tmp_path, {"v": [1, 2, 4, 5]}, {"v": labels}))
    assert found.rising("v") == ["Strongly disagree", "Disagree", "Agree", "Strongly agree"]


def test_a_labelled_code_below_the_low_anchor_is_off_the_scale(tmp_path):
    labels = {"v": {0: "Ekki spurt", 1: "1 Illa", 10: "10 Vel"}}
    found = imported(write_labelled(tmp_path, {"v": range(11)}, labels))
    assert (found.rising("v")[0], "alone ('Ekki spurt'" in found.doubts) == ("1 Illa", True)


def test_a_recommendation_runs_from_0_though_nobody_went_so_low(tmp_path):
    columns = {"How likely are you to recommend us?": [5, 7, 8, 10] * 3}
    assert imported(write_columns(tmp_path, columns)).mean("q1") == 0.75


def test_a_battery_gives_the_ends_that_nobody_chose_but_not_to_a_shorter_scale(tmp_path):
    full = [*range(11), 5] * 2
    columns = {"a": full, "b": full, "c": [*range(2, 10)] * 3, "d": full}
    columns |= {"e": [1, 2, 3, 4, 5, 5] * 4, "f": [1, 2, 3, 4] * 6, "g": [1, 2, 3, 4, 5, 5] * 4}
    found = imported(write_columns(tmp_path, columns))
    assert (found.mean("c"), found.mean("f")) == (0.55, 0.5)


def test_text_cells_that_carry_their_codes(tmp_path):
    cells = ["1. Mucho", "2. Bastante", "3. Poco", "4. Nada", "8. N.S.", "9. N.C.", "1. Mucho"]
    found = imported(write_columns(tmp_path, {"p1": cells * 2}))
    assert (found.rising("p1")[0], found.mean("p1")) == ("Nada", 0.6)


def test_a_stata_label_on_two_codes_keeps_both_points(tmp_path):
    labels = {1: "Very bad", 2: "Bad", 3: "Neutral", 4: "Good", 5: "Good"}
    found = imported(write_labelled(tmp_path, {"v": [1, 4, 5, 5]}, {"v": labels}, form="dta"))
    assert (found.mean("v"), "same label" in found.doubts) == (0.688, True)


@pytest.mark.parametrize("form", ["sav", "dta"])
def test_one_bad_byte_spoils_no_other_text(tmp_path, form):
    labels = {"v": {1: "Très mauvais", 2: "Mauvais", 3: "Bon", 4: "Tr#s bon"}}
    source = write_labelled(tmp_path, {"v": [1, 2, 3, 4]}, labels, form=form)
    source.write_bytes(source.read_bytes().replace(b"Tr#s", b"Tr\xe8s"))
    assert imported(source).rising("v") == ["Très mauvais", "Mauvais", "Bon", "Très bon"]
