"""A question is what was put to people, as they saw it, and asked of those who were asked."""

import numpy as np
import pytest

from support.exports import imported, write_columns, write_labelled

AGREE = {1: "Muy en desacuerdo", 2: "En desacuerdo", 3: "De acuerdo", 4: "Muy de acuerdo"}
CHANCE = np.random.default_rng(0)
CODES, OTHERS = CHANCE.integers(1, 5, (2, 120)).tolist()
ANSWERS = {"El parque está limpio.": [AGREE[code] for code in CODES]}


def written(found):
    return " ".join(
        path.read_text(encoding="utf-8")
        for path in found.folder.glob("*.csv")
        if path.name != "review.csv"
    )


@pytest.mark.parametrize("heading", ["Ankieter", "Wer hat diesen Bogen erfasst?"])
@pytest.mark.parametrize("joined", [False, True])
def test_people_s_names_are_written_nowhere(tmp_path, heading, joined):
    names = ["Łucja Wróblewska", "Ana de la Vega", "J. P. O'Dwyer"]
    names += [";".join(names[:2])] * joined
    found = imported(write_columns(tmp_path, ANSWERS | {heading: (names * 40)[:120]}))
    assert (found.roles[heading], "Vega" in written(found)) == ("left out", False)


def test_a_name_typed_into_a_demographic_is_in_no_persona(tmp_path):
    cells = ["Mujer", "Hombre"] * 59 + ["Mujer", "Inés Barrantes"]
    found = imported(write_columns(tmp_path, ANSWERS | {"Sexo": cells}))
    assert (found.roles["Sexo"], "Barrantes" in written(found)) == ("attribute", False)


def test_records_recodings_and_checks_are_no_questions(tmp_path):
    columns = {"f1": CODES, "f1_top": [1 + (code > 2) for code in CODES], "f2": OTHERS}
    columns |= {"grupa": [1, 2] * 60, "f3": [2] * 110 + [1, 3] * 5}
    columns["contento"] = [1 + (code > 1) for code in OTHERS]
    labels = {"f1": AGREE, "f2": AGREE, "f3": AGREE, "grupa": {1: "Wersja A", 2: "Wersja B"}}
    labels |= {name: {1: "No", 2: "Sí"} for name in ("f1_top", "contento")}
    wording = {"f1": "Es bonito.", "f2": "Es caro.", "f3": "Marque «En desacuerdo» aquí."}
    found = imported(write_labelled(tmp_path, columns, labels, column_labels=wording))
    assert list(found.questions) == ["f1", "f2", "contento"]
    assert "seems derived (from 'f2')" in found.unsure["contento"]


@pytest.mark.parametrize(
    ("heading", "options", "role"),
    [
        ("Ile masz lat?", ["18-29", "30-44", "45-59", "60+"], "attribute"),
        ("Bitte nennen Sie Ihr Geschlecht", ["Frau", "Mann", "Divers"], "attribute"),
        ("What would you pay?", ["$18-29", "$30-44", "$45-59", "$60+"], "question"),
        ("Should sex education be taught?", ["Yes", "No"], "question"),
    ],
)
def test_a_demographic_is_known_by_its_options(tmp_path, heading, options, role):
    found = imported(write_columns(tmp_path, ANSWERS | {heading: (options * 60)[:120]}))
    assert found.roles[heading] == role


def test_a_base_is_found_from_who_answered(tmp_path):
    car = ["Ja" if code > 2 else "Nein" for code in OTHERS]
    cells = ["Gut", "Schlecht", "Sehr gut", "Sehr schlecht"] * 30
    columns = {
        "Haben Sie ein Auto?": car,
        "Wie fährt es?": [cell * (has == "Ja") for cell, has in zip(cells, car, strict=True)],
        "Wie ist der Bus?": [cell * (at % 3 == 0) for at, cell in enumerate(cells)],
    }
    found = imported(write_columns(tmp_path, columns | ANSWERS))
    bases = [question.asked_of for question in found.questions.values()]
    assert bases == [(), (("Haben Sie ein Auto?", ("Ja",)),), (), ()]
    assert "who was asked (answered by 40 of 120)" in found.doubts


@pytest.mark.parametrize(
    ("label", "text", "unsure"),
    [
        ("Ist es sauber? [VORGABEN VORLESEN]", "Ist es sauber?", False),
        ("(MOSTRAR TARJETA) ¿Es limpio?", "¿Es limpio?", False),
        ("Czy [NAZWA MARKI] jest dobra?", "Czy ... jest dobra?", True),
        ("Is {brand} good?", "Is {brand} good?", True),
        ("Is the Union (EU) good?", "Is the Union (EU) good?", False),
        ("<p>Is <b>R&amp;D</b>&nbsp;good?</p>", "Is R&D good?", False),
        ("Is 1 < 2 > 0?", "Is 1 < 2 > 0?", False),
        ("x" * 70 + " and so on", "x" * 70 + " and so on", True),
    ],
)
def test_the_wording_is_what_people_saw(tmp_path, label, text, unsure):
    source = write_labelled(tmp_path, {"v": CODES}, {"v": AGREE}, form="dta", column_labels=[label])
    found = imported(source)
    assert (found.questions["v"].text, bool(found.unsure)) == (text, unsure)


@pytest.mark.parametrize(
    ("last", "counts"),
    [
        ("[SPONTAN; NICHT VORLESEN] Kommt darauf an", False),
        ("[NIE CZYTAĆ] To zależy", False),
        ("Totalmente de acuerdo [PASAR A P7]", True),
    ],
)
def test_an_option_that_was_not_read_out_is_off_the_scale(tmp_path, last, counts):
    source = write_labelled(tmp_path, {"v1": [1, 2, 3, 4, 5] * 4}, {"v1": AGREE | {5: last}})
    found = imported(source)
    assert (len(found.rising("v1")), "[" in written(found)) == (4 + counts, False)


def test_columns_that_hold_their_own_name_are_one_checkbox(tmp_path):
    ticks = {"Kawa": ["Kawa", "", "kawa."] * 40, "Herbata": ["", "Herbata", "Herbata"] * 40}
    found = imported(write_columns(tmp_path, ticks | {"Dlaczego?": [""] * 120} | ANSWERS))
    assert found.questions["q1"].options == ("Kawa", "Herbata")
    assert found.answers("q1") == {"Kawa": 40, "Herbata": 40, "Kawa|Herbata": 40}
    assert "wording the file lacks" in found.unsure["q1"]


def test_the_items_of_a_battery_share_a_grid(tmp_path):
    [cells] = ANSWERS.values()
    columns = {f"¿Es bueno? [{item}]": cells for item in ("Bus", "Tren")} | ANSWERS
    columns |= dict.fromkeys(("p5_1", "p5_2", "p6", "p7"), cells)
    grids = [q.grid for q in imported(write_columns(tmp_path, columns)).questions.values()]
    assert grids == ["¿Es bueno?", "¿Es bueno?", "", "p5", "p5", "", ""]
