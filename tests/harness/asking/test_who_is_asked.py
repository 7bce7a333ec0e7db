from collections import Counter
from dataclasses import replace

import pytest
from scipy.stats import chisquare

import simworth
from simworth.harness.asking import Prompter
from simworth.harness.errors import InputError
from simworth.harness.settings.study_file import PromptSettings
from simworth.harness.study import question_record
from simworth.harness.survey import Group, Personas, Question
from simworth.harness.survey.kinds import CHECKBOX, RANKING
from support.studies import run, whole_budget, write_study, write_survey

TEA = Question("tea", "Do you like tea?", ("No", "Yes"), (0, 1))
CONCEPT = replace(TEA, id="new", context="A tea of smoked pears.", asked_of=(("pet", ("cat",)),))
PEOPLE = Personas(("pet",), (("cat",), ("dog",), ("Cat",), ("",), ("cat",)), (1, 4, 3, 2, 0))
DEMOCRATS = Group("party", "Democrat")


def prompter(tmp_path=None, text=None, *, mode="free", personas=PEOPLE, **settings):
    if text:
        settings["template"] = tmp_path / "prompt.j2"
        settings["template"].write_text(text)
    return Prompter(PromptSettings(**settings), personas, seed=0, mode=mode, population="Danes")


@pytest.mark.parametrize("mode", ["free", "stated"])
@pytest.mark.parametrize("lead", [None, "", "{{ context }} For {{ asked_of }}. "])
def test_context_and_base_come_once_before_the_question(tmp_path, mode, lead):
    text = lead is not None and lead + "{{ question }} {{ options | join(' ') }} {{ instruction }}"
    asking = prompter(tmp_path, text, mode=mode)
    asking.check([TEA, CONCEPT], [DEMOCRATS])
    prompt = asking.ask(CONCEPT, 0).request.prompt
    assert prompt.count("smoked pears") == prompt.count("pet = cat") == 1
    assert prompt.index("smoked pears") < prompt.index("Do you like")
    assert ("Danes" in prompt) == (mode == "stated")
    assert ("Democrat" in asking.ask(TEA, 0, 0, DEMOCRATS).request.prompt) == (mode == "stated")


@pytest.mark.parametrize(
    ("text", "mode", "question", "message"),
    [
        ("Do you like it? {{ instruction }}", "free", CONCEPT, "lacks its `context`"),
        ("{{ context }} Do you like it?", "free", CONCEPT, "lacks its `asked_of`"),
        ("{{ question }} Give one number.", "free", replace(TEA, kind=CHECKBOX), "a list"),
        ("{{ question }} {{ options | join }} Pick one.", "stated", TEA, "a list"),
        ("{{ options | join }} {{ instruction }}", "stated", TEA, "whose shares"),
        ("{{ question }} {{ instruction }}", "stated", TEA, "options in order"),
        ("I have a {{ persona.pet }}. {{ question }}", "stated", TEA, "has no persona"),
    ],
)
def test_a_template_that_would_ask_another_question_is_refused(
    tmp_path, text, mode, question, message
):
    with pytest.raises(InputError, match=message):
        prompter(tmp_path, text, mode=mode).check([question])


def test_all_that_the_model_is_shown_of_a_question_is_in_its_fingerprint():
    others = [
        replace(TEA, context="A concept."),
        replace(TEA, asked_of=CONCEPT.asked_of),
        replace(TEA, kind=CHECKBOX),
        replace(TEA, kind=RANKING),
    ]
    records = [*map(question_record, [TEA, *others]), question_record(TEA, DEMOCRATS)]
    assert len({record.fingerprint for record in records}) == 6
    assert question_record(replace(TEA, source="wave 1", block="b")) == records[0]


@pytest.mark.parametrize("panel", [False, True])
def test_only_eligible_personas_are_drawn_and_by_weight(panel):
    asking = prompter(panel=panel)
    counts = Counter(asking.speakers.persona(CONCEPT, index) for index in range(2000))
    assert set(counts) == set(asking.speakers.eligible(CONCEPT)) == {0, 2}
    assert chisquare([counts[0], counts[2]], [500, 1500]).pvalue > 0.01
    for index in range(20):
        assert asking.ask(CONCEPT, index, 4).speaker.persona == asking.speakers.persona(
            CONCEPT, index, 4
        )


def test_a_panel_is_the_same_for_every_question_as_far_as_it_is_eligible():
    asking = prompter(panel=True)
    tea, other, concept = (
        [asking.speakers.persona(question, index) for index in range(200)]
        for question in (TEA, replace(TEA, id="other"), CONCEPT)
    )
    assert tea == other
    assert set(tea) == {0, 1, 2, 3}
    assert all(a == b for a, b in zip(tea, concept, strict=True) if a in (0, 2))


@pytest.mark.parametrize(
    ("base", "message"),
    [(("pet", ("fish",)), "Their pet is one of"), (("pets", ("cat",)), "Did you mean 'pet'")],
)
def test_a_question_with_no_eligible_persona_is_an_error(base, message):
    with pytest.raises(InputError, match=f"Question tea .*no persona is eligible.*{message}"):
        prompter().check([replace(TEA, asked_of=(base,))])


@pytest.mark.parametrize("method", ["simple", "general"])
def test_a_panel_is_refused_under_the_papers_methods(tmp_path, method):
    study = write_study(tmp_path, prompt={"panel": True}, calibration={"method": method})
    with pytest.raises(InputError, match=r"panel = true.*independent of"):
        simworth.plan(study)


def test_a_change_in_who_is_eligible_by_an_unshown_column_changes_the_fingerprint(tmp_path):
    write_survey(tmp_path)
    questions = tmp_path / "questions.csv"
    header, *rows = questions.read_text().splitlines()
    questions.write_text("\n".join([f"{header},base", *(f"{row},region = east" for row in rows)]))
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}
    study = write_study(tmp_path, data=data | {"asked_of": "base", "attributes": ["age"]})
    before = simworth.load_study(study).procedures[0]
    personas = tmp_path / "personas.csv"
    personas.write_text(personas.read_text().replace("north", "east"))
    assert simworth.load_study(study).procedures[0].fingerprint != before.fingerprint


def test_estimate_tries_the_template_on_its_questions(tmp_path):
    study = write_study(tmp_path, calibration=whole_budget(3))
    (tmp_path / "prompt.j2").write_text(
        "{{ question }}\n{% for o in options %}{{ loop.index }}) {{ o.label }}\n{% endfor %}"
    )
    run(study)
    (tmp_path / "new.csv").write_text("question_id,text,options\nrate,Rate it,0|1|2\n")
    with pytest.raises(InputError, match="question rate: its own numbering"):
        simworth.estimate(study, tmp_path / "new.csv", progress="off")
