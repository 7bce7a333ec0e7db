import pytest

from support.studies import read_personas

PEOPLE = "person_id,region,age,wt\n007,NA,47.0,2\n008,None,nan,0.5\n008,None,nan,0.5\n"


def test_cells_stay_text_gaps_are_left_out_and_equal_rows_stay(files):
    personas = read_personas(files(personas=PEOPLE, weight="WT"))
    assert personas.attributes(0) == {"person_id": "007", "region": "NA", "age": "47"}
    assert personas.attributes(1) == {"person_id": "008", "region": "None"}
    assert personas.weights == (2, 0.5, 0.5)


def test_an_id_or_weight_that_the_model_would_see_is_noted_and_kept(files):
    personas = read_personas(files(personas=PEOPLE))
    assert personas.columns == ("person_id", "region", "age", "wt")
    assert "the model will see 'person_id', 'wt'" in personas.notes[0]


def test_attributes_choose_the_columns_and_their_order(files):
    personas = read_personas(files(personas=PEOPLE, attributes=["Age", "region"]))
    assert (personas.columns, personas.rows[0]) == (("age", "region"), ("47", "NA"))
    assert personas.notes == ()


@pytest.mark.parametrize("title", ["Our panel", "Panel"])
def test_a_title_is_skipped_with_a_note(files, title):
    personas = read_personas(files(personas=f"{title}\nage;sex\n30;f\n41;m\n"))
    assert personas.rows == (("30", "f"), ("41", "m"))
    assert "took line 2 as the header" in personas.notes[0]


@pytest.mark.parametrize("name", ["persona", "profile"])
def test_one_column_of_prose_is_not_split(files, name):
    personas = read_personas(files(personas=f"{name}\nA nurse; likes cats\nA cook; likes dogs\n"))
    assert personas.rows == (("A nurse; likes cats",), ("A cook; likes dogs",))


def test_a_first_person_is_not_taken_for_the_header(files):
    personas = read_personas(files(personas="sex,job,\nf,cook,\nm,nurse,\n"))
    assert (personas.columns, len(personas.rows)) == (("sex", "job"), 2)


@pytest.mark.parametrize(
    ("personas", "options", "cause"),
    [
        (PEOPLE, {"attributes": ["regoin"]}, "Did you mean 'region'?"),
        (PEOPLE, {"weight": "region"}, "line 2: weight 'region': 'NA' is not a number"),
        (PEOPLE, {"attributes": []}, "no attribute to show"),
        ("age,w\n30,0\n40,0\n", {"weight": "w"}, "is 0 on every row"),
        ("age,Age\n30,31\n", {}, "two columns are"),
        ("job,city\nCook, retired,\nNurse,Oslo\n", {}, "line 2: the row has more cells"),
        ("sex,job\nf,cook,x\nm,nurse,y\nf,judge,z\n", {}, "line 2: the row has more cells"),
        (None, {}, "No personas file is set"),
    ],
)
def test_mistakes_are_refused(files, refusal, personas, options, cause):
    assert cause in refusal(read_personas, files(personas=personas, **options))
