import pytest

from simworth.harness.replies import Invalid, read_choice

AGREE = ("Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree")
YES_NO = ("No", "Yes")
AMOUNT = ("None at all", "A little", "Some", "A lot")
ELEVEN = tuple(map(str, range(11)))
TWELVE = tuple(f"Brand {name}" for name in "mnopqrstuvwx")
LISTING = "\n".join(f"{number}. {label}" for number, label in enumerate(AGREE, 1))


@pytest.mark.parametrize(
    "reply",
    [
        *("[[4]]", "4", " 4\n", "[4]", "(4)", "4.", "**4**", "[[ 4 ]]", "[[**4**]]", "[[[4]]]"),
        *("4. Agree", "4) agree", "**4.** Agree", "4 - Agree", "Agree (4)", "[[4]] Agree", "#4"),
        *("Agree", "AGREE.", '"Agree"', "[[Agree]]", "[[4. Agree]]", "[[Option 4]]", "- 4"),
        *("[[Answer: 4]]", "Answer: 4", "**Answer:** 4", "### Answer\n4", "The answer is 4."),
        *(r"\[\[4\]\]", r"$\boxed{4}$", r"\[ \boxed{\text{Agree}} \]", r"\boxed{[[4]]}"),
        *("<answer>4</answer>", "<answer>\n[[4]]\n</answer>", "4<|im_end|>", "【4】", "\uff14"),
        *('{"answer": "4"}', '{"answer": 4}', "{'answer': '4'}", '{"Answer": "Agree"}'),
        '```json\n{\n  "answer": 4\n}\n```',
        '{"answer": 4, "confidence": 0.9}',
        '{"reasoning": "At first [[2]], so \\"answer\\": 2", "answer": "4"}',
        'Here you are:\n```json\n{"answer": "4"}\n```',
        "<think>[[1]] or [[2]]?</think>\n\n[[4]]",
        "maybe [[1]]</think>[[4]]",
        "[THINK]2[/THINK]4",
        "<|channel|>analysis<|message|>[[1]]<|end|><|channel|>final<|message|>[[4]]",
        "I agree.",
        "As a nurse, I agree with this statement.",
        "As a 67-year-old with 2 children, I'd go with **4. Agree**.",
        "I would choose option 4 because taxes are fair.",
        "4 is my answer.",
        "This person would most likely choose option 4.",
        "Option 4 (Agree) best reflects my view.",
        "4. Agree\n\nReasons:\n1. I earn little.\n2. Taxes help.",
        *("Sure! 4", "I think 4.", "Probably 4", "I lean towards 4.", "I'd say that I agree."),
        "4 - I think it would help.",
        "4\n\nSome disagree, but I have seen it work.",
        "Agree, because it would help 2 of my children.",
        "I have thought about it.\n\n4",
        "Option 2 is tempting and 5 is too strong. [[4]]",
        "[[4]]\n\nThat is why I chose [[4]].",
        "[[4]] As a teacher, I disagree with cuts.",
        "[[4]] (Agree) - I know that 2 of my friends do not.",
        "Not [[2]]. [[4]]",
        "I pick [[4]] rather than [[5]].",
        "[[5]] is too strong, so [[4]]",
        "I would like [[4]]",
        "You asked for a number like [[2]]. Mine is [[4]].",
        "In the form [[number]]: [[4]]",
        "Here is my answer in the requested format: [[4]]",
        "Following the format: [[4]]",
        "I'd say [[3]]... no. Final answer: [[4]]",
        "[[3]] fits some days. My answer is [[4]].",
        "As an AI I have no views, but this person would answer [[4]].",
        f"{LISTING}\n\nAnswer: 4",
        f"{LISTING}\n\n[[4]]",
        "1. I earn little.\n2. I vote left.\n\n[[4]]",
    ],
)
def test_a_clear_answer_is_read(reply):
    assert read_choice(reply, AGREE, lettered=False) == 3


@pytest.mark.parametrize(
    "reply",
    [
        *("B", "b", "**B**", "(b)", "B.", "B)", "[[B]]", "[[Answer: B]]", "B. A little"),
        *("A little", "a little.", "Option B", "I choose B.", "A little (B)", '{"answer":"b"}'),
        "A nurse like me would pick [[B]]",
        "A hard one. I would say B, because I am busy.",
    ],
)
def test_a_lettered_answer_is_read(reply):
    assert read_choice(reply, AMOUNT, lettered=True) == 1


@pytest.mark.parametrize(
    "reply",
    [
        *("6", "0", "[[6]]", "-2", "[[-2]]", "2.5", "[[2.5]]", "2,5", "6 of 5", "2nd", "2?"),
        *("2 or 3", "2-3", "2, 3", "2/3", "[[2, 3]]", "[[2-3]]", "[[2]] or [[3]]", "[[2]] or 3"),
        *("[[2]]\n[[3]]", "[[2], [3]]", "Agree or Disagree", "Agree. Actually, disagree."),
        *("2. Agree", "[[2]] Agree", "Agree [[2]]", "[[2. Agree]]", "Agree\n[[2]]", "2\nAgree"),
        *("not Agree", "I do not agree.", "I don't strongly agree", "[[not Agree]]", "Not [[2]]"),
        *("Somewhat agree", "I somewhat agree.", "Strongly", "Agreeable", "2. Perhaps so"),
        *("Don't know", "[[Don't know]]", "3. I don't know", "I cannot answer that.", "N/A"),
        *('{"answer": null}', '{"answer": true}', '{"answer": [2, 3]}', '{"answer": 2.5}', "{}"),
        '{"answer": 2, "answer": 3}',
        "2 of my friends would care.",
        "I am 4.",
        "Option 2 (Disagree) does not fit me.",
        "Let me think.\n1. I earn little.",
        "Probably not agree",
        "I don't think the answer is 2.",
        "If I were rich I would choose 2.",
        "I would not choose [[2]].",
        "I agree. On the other hand, I disagree.",
        "Answer with a single number in double square brackets, like [[3]].",
        "Give the number (e.g., [[3]]).",
        "Give a number such as [[1]] or [[2]].",
        "For example:\n[[3]]",
        "I don't think [[2]] fits.",
        "Response: Agree\nAnswer: unsure",
        "1. First, consider my income.",
        "<think>I will say [[2]]",
        "<think>[[2]]</think>",
        LISTING,
        f"Answer:\n{LISTING}",
    ],
)
def test_an_unclear_reply_is_invalid(reply):
    assert isinstance(read_choice(reply, AGREE, lettered=False), Invalid)


@pytest.mark.parametrize(
    "reply",
    [
        "A nurse would care.",
        "I think so",
        "I, as a nurse, care.",
        "I am a nurse.",
        "a.m.",
        "I'd say a bit",
        "2",
    ],
)
def test_words_and_numbers_are_not_letters(reply):
    assert isinstance(read_choice(reply, TWELVE, lettered=True), Invalid)


def test_a_hedge_that_may_be_part_of_a_label_is_not_dropped():
    options = ("Definitely yes", "Yes", "No", "Probably not")
    assert read_choice("Probably not.", options, lettered=False) == 3
    assert isinstance(read_choice("Probably yes.", options, lettered=False), Invalid)


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (" \n", "empty reply"),
        ("<think>Hmm", "unfinished reasoning"),
        ("No, I cannot answer that.", "declined to answer"),
        ("No one can tell.", "no clear answer"),
        ("Yes, and no.", "more than one answer"),
        ("2: No", "marker and label disagree"),
        ("[[3]]", "not one of the options"),
    ],
)
def test_the_reason_names_the_fault(reply, reason):
    assert read_choice(reply, YES_NO, lettered=False) == Invalid(reason)


@pytest.mark.parametrize(
    ("reply", "options", "position"),
    [
        ("Don\u2019t know", ("Yes", "No", "Don't know"), 2),
        ("I don't know.", ("Yes", "No", "Don't know"), 2),
        ("[[not likely]]", ("Likely", "Not likely"), 1),
        ("agree strongly.", ("Agree", "Agree strongly"), 1),
        ("None", ("N/A", "None"), 1),
        ("[[n/a]]", ("N/A", "None"), 0),
        ("[[c++]]", ("C", "C#", "C++"), 2),
        ("[[>50]]", ("<50", ">50"), 1),
        ("[[$1000]]", ("$100", "$1,000", "$10,000"), 1),
        ("[[18\u201329]]", ("18-29", "30-49"), 0),
        ("Yes.", ("Yes, I would", "No, I would not"), 0),
        ("答案\uff1a不同意。", ("同意", "不同意"), 1),
        ("[[ΔΙΑΦΩΝΏ]]", ("Συμφωνώ", "Διαφωνώ"), 1),
        ("असहमत।", ("सहमत", "असहमत"), 1),
        ("Tre\u0300s bien", ("Bien", "Très bien"), 1),
        ('{"answer": "Tr\\u00e8s bien"}', ("Bien", "Très bien"), 1),
        ("[[👎]]", ("👍", "👎"), 1),
        ("**", ("*", "**"), 1),
    ],
)
def test_labels_are_told_apart(reply, options, position):
    assert read_choice(reply, options, lettered=False) == position


@pytest.mark.parametrize(
    ("reply", "options", "position"),
    [
        ("[[3]]", ELEVEN, 3),
        ("10", ELEVEN, 10),
        ("D. 3", ELEVEN, 3),
        ("[[3]]", ELEVEN[::-1], 7),
        ("[[-1]]", ("1", "0", "-1"), 2),
        ("[[1]]", ("2 - Often", "1 - Never"), 1),
        ("Never", ("2 - Often", "1 - Never"), 1),
        ("2", ("2 times", "3 times"), 0),
    ],
)
def test_a_number_among_letters_is_a_label(reply, options, position):
    assert read_choice(reply, options, lettered=True) == position


@pytest.mark.parametrize(
    ("reply", "options", "lettered"),
    [
        ("[[3]]", ELEVEN, False),
        ("[[A]]", ("B", "A"), True),
        ("11", ELEVEN, True),
        ("C. 3", ELEVEN, True),
        ("[[2]]", ("10", "20"), True),
        ("3", ("3 days", "3 weeks"), True),
        ("Other", ("Other", "Other"), False),
    ],
)
def test_a_label_is_never_taken_for_a_position(reply, options, lettered):
    assert isinstance(read_choice(reply, options, lettered=lettered), Invalid)


@pytest.mark.parametrize(
    ("reply", "options", "position"),
    [
        ("3", AGREE, 2),
        ("[[3", AGREE, 2),
        ('{"answer": "3', AGREE, 2),
        ("Answer: 3", AGREE, 2),
        ("4. Agr", AGREE, 3),
        ("Agree", AGREE, 3),
        ("[[4]] because I", AGREE, 3),
        ("<think>no</think>4", AGREE, 3),
        ("Hmm. Final answer: [[4]] as I", AGREE, 3),
        ("2", TWELVE, 1),
        ("[[1]]", TWELVE, 0),
    ],
)
def test_a_whole_answer_survives_the_token_limit(reply, options, position):
    assert read_choice(reply, options, lettered=False, cut_off=True) == position


@pytest.mark.parametrize(
    ("reply", "options"),
    [
        ("1", TWELVE),
        ("[[1", TWELVE),
        ('{"answer": 1', TWELVE),
        ("Agree", ("Agree", "Agree strongly")),
        ("No", ("No", "Not sure")),
        ("Agree", ("1 - Agree", "2 - Agree strongly")),
        ("Yes, but", ("Yes", "Yes, but rarely")),
        ("Let me think. Maybe [[1]], although", AGREE),
        ("Hmm, the answer is 2. But wait", AGREE),
        ("1. Strongly disagree\n2", AGREE),
        ("[[2]] or", AGREE),
    ],
)
def test_an_answer_that_might_have_changed_does_not(reply, options):
    assert isinstance(read_choice(reply, options, lettered=False, cut_off=True), Invalid)


@pytest.mark.parametrize("reply", ["**B**", "(b)", "B.", "[[Answer: B]]"])
def test_a_letter_names_a_numbered_option_unless_a_label_holds_one(reply):
    assert read_choice(reply, AGREE, lettered=False) == 1
    assert read_choice(reply, ("Program C", "Program A"), lettered=False) != 1


@pytest.mark.parametrize(
    "reply",
    [
        *("ANSWER: $B$", "$$B$$", r"The answer is $\textbf{(B)}$.", "[[$B$]]", "$A little$"),
        *("我選擇 B", "我选B。", "我会选择选项B\uff0c因为我很忙。", "我的答案是 B", "答案为B"),
        *("私はBを選びます。", "答えはBです。", "저는 B를 선택합니다.", "정답은 B입니다."),
        *("Elijo la opción B.", "Mi respuesta es B", "Elijo la B porque sí.", "Escolho a opção B"),
        *("Je choisis l'option B.", "Ma réponse est B.", "Ich wähle B.", "Die Antwort lautet B"),
        *("Scelgo B", "Ik kies voor B", "Я выбираю вариант B.", "Wybieram B", "Cevap: B"),
        *("Tôi chọn B", "Saya memilih B", "أختار B", "मैं B चुनता हूँ।"),
        *("Answer: B, not D", "B (not C)", "B, not A lot.", "I choose B rather than C."),
        *("Answer: B and not A", "The answer is not D but B.", "Not C, but B"),
        *("Ans: B", "Answer - B", "Option B is correct.", r"\fbox{B}", "I choose B over C"),
        *("Answer: B, not C or D", "Answer: B. C is wrong.", "Elijo B, no C", "我选B\uff0c不选C"),
        *("选B", "Bにします", "La respuesta correcta es B", "Ich würde B wählen.", "Opción B"),
        *("Jawaban saya adalah B", "Jeg velger B", "คำตอบคือ B", "Odpověď: B", "Antwort B"),
    ],
)
def test_math_other_languages_and_a_rejected_rival_leave_an_answer_clear(reply):
    assert read_choice(reply, AMOUNT, lettered=True) == 1


@pytest.mark.parametrize(
    "reply",
    [
        *(
            "我不選擇 B",
            "我选择 B 或 C",
            "No elijo B.",
            "Je ne choisis pas B.",
            "Ich wähle B nicht.",
        ),
        *("Я не выбираю B", "私はBを選びません。", "Si fuera rico elegiría B.", "Elijo B o C"),
        *("Answer: B, not B", "Answer: not B", "B, not really", "$B$ or $C$", "B, if not C"),
        *("不选B", "Ich würde B nicht wählen.", "Answer: B, not C or B", "En valitse B"),
    ],
)
def test_a_negated_or_hedged_answer_in_those_forms_is_invalid(reply):
    assert isinstance(read_choice(reply, AMOUNT, lettered=True), Invalid)


@pytest.mark.parametrize(
    ("reply", "position"),
    [
        ("Yes, but only on Sundays", None),
        ("[[Yes, but only on Sundays]]", None),
        ("Answer: Yes, though just on Sundays.", None),
        ("Yes, on weekends.", None),
        ("Yes. But only on Sundays.", None),
        ("Yes (only Sundays)", None),
        ("Yes - on Sundays", None),
        ("Yes, sometimes", None),
        ("Yes, but only on weekends.", 1),
        ("Yes.", 0),
        ("Yes, every day.", 0),
        ("Yes, because it is the only way.", 0),
        ("[[1]] Yes, but less than I did.", 0),
        ("No, but I would like to.", 2),
    ],
)
def test_a_label_that_goes_on_towards_a_longer_one_is_neither(reply, position):
    answer = read_choice(reply, ("Yes", "Yes, but only on weekends", "No"), lettered=False)
    assert (None if isinstance(answer, Invalid) else answer) == position


@pytest.mark.parametrize(("reply", "position"), [("Yes.", 0), ("Yes, but only on Sundays", None)])
def test_a_labels_first_word_stands_for_it_only_if_nothing_else_follows(reply, position):
    answer = read_choice(reply, ("Yes, but only on weekends", "No"), lettered=False)
    assert (None if isinstance(answer, Invalid) else answer) == position
