from collections import Counter

import pytest
from scipy.stats import chi2_contingency, chisquare

from simworth.harness.asking import Prompter
from simworth.harness.errors import InputError
from simworth.harness.settings.study_file import PromptSettings
from simworth.harness.survey import Personas, Question

TEA = Question("tea", "Do you like {{ 7 * 7 }} tea?", ("No", "Maybe", "Yes"), (-1, 0, 1))
RATING = Question("rating", "Rate it", ("0", "1", "2"), (0, 1, 2))
PEOPLE = Personas(("age", "region"), (("30", "NA"), ("41", ""), ("52", "{{ index }}")))


def prompter(personas=PEOPLE, **settings):
    return Prompter(PromptSettings(**settings), personas, seed=0, mode="free")


def templated(tmp_path, text, **settings):
    (tmp_path / "prompt.j2").write_text(text)
    return prompter(template=tmp_path / "prompt.j2", **settings)


def prompts_by_persona(prompter):
    asks = (prompter.ask(TEA, index) for index in range(30))
    return {ask.speaker.persona: ask.request.prompt for ask in asks}


def test_the_default_prompt_shows_the_persona_the_text_and_numbered_options():
    prompts = prompts_by_persona(prompter())
    assert "- age: 30\n- region: NA\n" in prompts[0]
    assert "region" not in prompts[1]
    assert "Do you like {{ 7 * 7 }} tea?\n1. No\n2. Maybe\n3. Yes\n" in prompts[2]
    assert "double square brackets" in prompts[2]


def test_the_student_prompt_letters_its_options():
    assert "\nA. No\nB. Maybe\nC. Yes\n" in prompter(preset="student").ask(TEA, 0).request.prompt


def test_personas_are_sampled_by_weight():
    weighted = prompter(Personas(("id",), tuple((c,) for c in "abcd"), (1, 0, 3, 0)))
    counts = Counter(weighted.ask(TEA, index).speaker.persona for index in range(4000))
    assert set(counts) == {0, 2}
    assert chisquare([counts[0], counts[2]], [1000, 3000]).pvalue > 0.01


def test_personas_are_independent_between_questions_and_every_order_is_equally_likely():
    shuffled = prompter(shuffle=True)
    pairs = [(shuffled.ask(TEA, index), shuffled.ask(RATING, index)) for index in range(3000)]
    joint = Counter((a.speaker.persona, b.speaker.persona) for a, b in pairs)
    orders = Counter(tuple(a.items[0].listing.order) for a, _ in pairs)
    assert chi2_contingency([[joint[i, j] for j in range(3)] for i in range(3)]).pvalue > 0.01
    assert len(orders) == 6
    assert chisquare(list(orders.values())).pvalue > 0.01
    assert all(
        a.request.options == tuple(TEA.options[i] for i in a.items[0].listing.order)
        for a, _ in pairs
    )


def test_a_template_inserts_text_as_text_and_a_missing_attribute_as_nothing(tmp_path):
    prompts = prompts_by_persona(templated(tmp_path, "[{{ persona.region }}] {{ question }}"))
    assert prompts[1] == "[] Do you like {{ 7 * 7 }} tea?"
    assert prompts[2].startswith("[{{ index }}]")


@pytest.mark.parametrize(
    ("text", "shuffle", "message"),
    [
        ("a\n{{ question", False, "line 2"),
        ("a\n{{ persona.agee }}", False, "line 2.*agee.*age, region"),
        ("{{ question.__class__.__mro__ }}", False, "unsafe"),
        ("{{ options | random }}", False, "random"),
        ("{{ question }} 1=No 2=Maybe 3=Yes", True, "does not show the shuffled options"),
        ("{% for o in options %}{{ loop.index }}) {{ o.label }}\n{% endfor %}", False, "rating"),
        ("{% for o in options %}{{ loop.index0 }}) {{ o.label }}\n{% endfor %}", False, "from 0"),
    ],
)
def test_a_template_that_would_fail_or_mislead_is_refused(tmp_path, text, shuffle, message):
    with pytest.raises(InputError, match=f"prompt.j2.*{message}"):
        templated(tmp_path, text, shuffle=shuffle).check([TEA, RATING])


def test_a_template_that_never_ends_or_fills_memory_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("simworth.harness.asking.sandbox.MOST_STEPS", 500)
    for text in (
        "{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}",
        "{% set s = 'x' * 999 %}{% for a in s %}{% for b in s %}x{% endfor %}{% endfor %}",
        "{% macro m(n) %}{% if n %}{{ m(n-1) }}{{ m(n-1) }}{% endif %}{% endmacro %}{{ m(60) }}",
        "{% set n = namespace(s='x') %}{% for a in range(60) %}{% set n.s = n.s ~ n.s %}"
        "{% endfor %}",
        "{% for a in range(20) %}{{ 'x' * 999999 }}{% endfor %}",
        "{{ 'x' * 10**10 }}",
        "{{ 9 ** (9 ** 9) }}",
        "{{ question | center(9999999999) }}",
        "{{ '%9999999999s' % question }}",
    ):
        with pytest.raises(InputError, match=r"prompt.j2.*the template (takes|makes) .*more than"):
            templated(tmp_path, text).check([TEA])


def test_the_meters_change_nothing_that_a_template_writes(tmp_path):
    text = (
        "{% macro dash(x) %}- {{ x | upper }}{% endmacro %}{% set tail = '!' * 2 %}"
        "{% for o in options if o.label != 'No' %}{{ loop.revindex }}/{{ loop.length }}"
        "{{ dash(o.label) ~ tail }}{{ '' if loop.last else ', ' }}{% else %}none{% endfor %}"
        " {{ '%s:%d' % (question_id, 2 ** 3) }} {{ options | map(attribute='marker') | join('+') }}"
    )
    prompt = templated(tmp_path, text).ask(TEA, 0).request.prompt
    assert prompt == "2/2- MAYBE!!, 1/2- YES!! tea:8 1+2+3"


@pytest.mark.parametrize("template", [None, "I am {{ persona.life }}.\n{{ index }} {{ question }}"])
def test_a_personas_prompts_share_the_opening_that_the_request_names(tmp_path, template):
    people = Personas(("life",), (("a long story " * 200,),))
    if template:
        (tmp_path / "prompt.j2").write_text(template)
    asking = prompter(people, template=template and tmp_path / "prompt.j2")
    requests = [asking.ask(TEA, 0).request, asking.ask(RATING, 1).request]
    [opening] = {request.prompt[: request.prefix_length] for request in requests}
    assert people.rows[0][0] in opening


@pytest.mark.parametrize(
    "settings", [{"preset": "student"}, {"shuffle": True, "panel": True}, None]
)
def test_a_stored_procedure_asks_as_it_did(tmp_path, settings):
    first = prompter(**settings) if settings else templated(tmp_path, "{{ persona }}{{ question }}")
    spec = first.identity() | {"seed": "0"}
    assert first.earlier(spec, PEOPLE).ask(TEA, 5, 4) == first.ask(TEA, 5, 4)
    assert first.earlier(spec | {"instructions": ["Other words."]}, PEOPLE) is None


def test_a_stored_stated_procedure_is_constrained_as_its_adapter_is():
    first = Prompter(
        PromptSettings(), PEOPLE, seed=0, mode="stated", population="adults", constrain_lists=True
    )
    assert first.earlier(first.identity() | {"seed": "0"}, PEOPLE).ask(TEA, 0) == first.ask(TEA, 0)
