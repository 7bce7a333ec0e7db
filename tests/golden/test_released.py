"""What the released commits gave is still given. `record.py` says how the files were made."""

import gzip
import json
import math
import re
from collections import Counter
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from functools import cache
from itertools import cycle, groupby, takewhile
from operator import eq

import pytest

import simworth
from golden import town_cases
from golden.cases import CASES, FOLDER, PLAIN, TURK, copy_inputs, write_study
from golden.names import public_names
from simworth.harness.study import former_defaults

_OTHER_METHOD = "the report showed the debiased method, and tested the simple one"
_GARBLED = "a client's wording was the researcher's with sentences deleted, which lost its point"
_NO_TOP_SHARES = "the top shares that a report shows were missing from the track record"
_BUDGET = "an automatic budget was listed as 300, whatever it came to"
_PENALTIES = "Ollama was sent no penalties, and so applied the model's own"
_THINKING = "a thinking model was made to answer in place of its thinking"
_PILOT_LEADS = "past questions led where they were narrower, though only the pilot tests a target"
_APART = "nothing said that a gap or a pair is not the difference of the figures beside it"
_UNPILOTED = "a target that the pilot left out was not shown, though past questions estimated it"
_NOISE = "random answers had the highest kappa-hat, which was called a model's worth"
_PILOT_BEHIND = "cde364f/recorded/pilot behind debiased"
_UNLISTED = (
    "the track record gave totals only, so nobody could see which prediction was how far off"
)
_FLATTERED = "a pilot was scored against results that may hold its own people, with no warning"
_UNUSED = "columns, rows and cells of a file went unused without a word"
_BANNER = "a crosstab had no bases, and did not say who was asked"
_UNDISCLOSED = "the disclosure lacked items that AAPOR and ESOMAR ask for"
_ALGEBRA = "a client was told of a block of m questions, in the researcher's words"
_HALF = "a half was rounded down on the page and in the terminal, and up in the workbook"
CORRECTED: dict[str, str] = {
    "*/page/-stated | 40 | q0 | Sometimes | 8.3% | 8.6% | *": _HALF,
    "*/page/-Tea | 57% ±57 | 0% ±53 | 39% ±61": _HALF,
    "*/terminal/-c20: Tea * 0% ±53 * 39% ±61": _HALF,
    "*/terminal/+c20: Tea * 0% ±53 * 40% ±61": _HALF,
    "*/page/-*Pairs: Too few questions * a block of m counts as m - 1. *": _ALGEBRA,
    "*/workbook/*/value/+*Pairs: Too few questions are compared to measure *": _ALGEBRA,
    "*/sheets/+Banner tables": _BANNER,
    "*/workbook/Banner tables": _BANNER,
    "*/page/-By side": _BANNER,
    "*/page/-Question | Everyone | * (A) | *": _BANNER,
    "*/page/-Each column is estimated apart, so “Everyone” need not be their average.": _BANNER,
    "*/sheets/+Questionnaire": _UNDISCLOSED,
    "*/workbook/Questionnaire": _UNDISCLOSED,
    "*/workbook/Disclosure/[AB]1[3-9]": _UNDISCLOSED,
    "*/workbook/Disclosure/[AB]2[0-3]": _UNDISCLOSED,
    "cde364f/*/+*.csv: these columns are not used: *": _UNUSED,
    "cde364f/*/+*.csv: the shares by these are not used, *": _UNUSED,
    "cde364f/*/+*.csv: these give no groups, *": _UNUSED,
    "cde364f/*/+*.csv: * answer(s) are empty, missing or left out, *": _UNUSED,
    "cde364f/*/terminal/+'side'.": _UNUSED,
    "cde364f/*/terminal/+": _UNUSED,
    "*/fingerprints/*/ollama*": _PENALTIES,
    "*/fingerprints/*/transformers*": _THINKING,
    "*/fingerprints/*/vllm*": _THINKING,
    "cde364f/requests/constrained */answer/maxItems": "a checkbox could repeat items without end",
    "*/+*Each * is estimated directly, since *": _APART,
    "*/terminal/+difference. So it is not one figure less the other, *": _APART,
    f"{_PILOT_BEHIND}/calibrate/terminal/[-+]Simulated by *": _PILOT_LEADS,
    f"{_PILOT_BEHIND}/calibrate/terminal/[-+]A[bn][os]*": _PILOT_LEADS,
    f"{_PILOT_BEHIND}/calibrate/terminal/[-+]Read the *": _PILOT_LEADS,
    f"{_PILOT_BEHIND}/page": _PILOT_LEADS,
    f"{_PILOT_BEHIND}/workbook/[TD]*": _PILOT_LEADS,
    f"{_PILOT_BEHIND}/workbook/Pilot/A2/value": _PILOT_LEADS,
    f"{_PILOT_BEHIND}/assets/sizes/*/margin *": "the curve trusted a nearly unanimous pilot of six",
    "*/+*Noisy answers raise kappa-hat, *": _NOISE,
    "*/page/-The paper's measure of a model's worth in people, *": _NOISE,
    "*/models and pilot/page": _UNPILOTED,
    "*/models and pilot/sheets/+Pilot": _UNPILOTED,
    "*/models and pilot/workbook/[DPT]*": _UNPILOTED,
    "*pilot*/page/-Of the 2 methods tried, this one is shown because *": _PILOT_LEADS,
    "*pilot*/page/[-+]Question | *Pilot alone | Pilot and model | Worth": _PILOT_LEADS,
    "*/pilot and debiased/page/[-+]What about topic * | * | * people": _PILOT_LEADS,
    "*/pilot and debiased/sheets/+Pilot": _PILOT_LEADS,
    "*/pilot and debiased/workbook/Pilot": _PILOT_LEADS,
    "debiased/combined/*/results/*/draws": "the combined row gave the sum of its models' draws",
    "debiased/*/usage/*/calls_saved": "a fixed number of draws was said to save calls by stopping",
    "cde364f/recorded/methods/page/[-+]* | *": _OTHER_METHOD,
    "cde364f/recorded/methods/page/-near [ln]* In 3 of 3 splits k-hat is beyond *": _OTHER_METHOD,
    "cde364f/recorded/methods/page/-The [pods]*": _OTHER_METHOD,
    "cde364f/recorded/methods/page/-Sharpness": _OTHER_METHOD,
    "cde364f/recorded/methods/assets/held-out": _OTHER_METHOD,
    "cde364f/recorded/methods/assets/dilation-sweep": _OTHER_METHOD,
    "*/-*Pairs: Calibrating pairs takes * past blocks, and there are ?. With under *": _GARBLED,
    "*/+*Pairs: There are too few past sets of questions *": _GARBLED,
    '*/track_record/+{*"parameter": "top"*': _NO_TOP_SHARES,
    "*/track record/terminal/+Track record of * held (top share, for everyone;*": _NO_TOP_SHARES,
    "*/track record/terminal/+*DATE). They spanned *": _NO_TOP_SHARES,
    "*/track record/terminal/+": _NO_TOP_SHARES,
    "*/track record/terminal/+Track record of the * ranges held, where the aim was *": _UNLISTED,
    "*/track record/terminal/+Question by question:": _UNLISTED,
    "*/track record/terminal/+model * people said  outcome": _UNLISTED,
    "*/track record/terminal/+* to *  DATE  * [hm][ei][ls]*d": _UNLISTED,
    "*/resumed/sheets/+Track record": _UNLISTED,
    "*/resumed/workbook/Track record": _UNLISTED,
    "*/track record/*/+*The track record could not leave the pilot's people out *": _FLATTERED,
    "*/track record/terminal/+among them, the pilot's ranges hold more easily.*": _FLATTERED,
    "*/track record/terminal/+the same `respondent_id`.": _FLATTERED,
    "*/page/-calibration | budget | 300": _BUDGET,
    "*/assets/settings/calibration budget/+automatic": _BUDGET,
    "cde364f/*/page/±": "a margin was taken between rounded ends, and so differed from the "
    "workbook",
    "cde364f/*/terminal/±": "a margin was taken between rounded ends, as on the page",
}
"""Places where the release was wrong, as patterns such as ``debiased/*/usage/*/calls_saved``.

Each has its reason here, and a test of the right value elsewhere. A failure prints each place.
Those of cde364f begin with that name, and these are their forms:

    cde364f/recorded/CASE/calibrate/json/estimates/3/low    a value
    cde364f/recorded/CASE/workbook/Topline/F5/value         a cell, which also has a /format
    cde364f/recorded/CASE/workbook/Topline/A9/value/+TEXT   a value, if it has become TEXT
    cde364f/recorded/CASE/page/-TEXT                        a line that is lost
    cde364f/recorded/CASE/calibrate/terminal/+TEXT          a line that is added
    cde364f/recorded/CASE/page/±                            a margin moves by 1 in its last digit
    cde364f/live/CASE/status/json/track_record/+JSON        a row that is added at the end

A page may gain lines and rearrange them, so only its lost lines need a pattern. The lines of
``terminal``, and ``warnings`` and ``notes``, have either sign. A changed line is both lost and
added, so ``*/terminal/[-+]Top share*`` excuses it. The patterns are
those of `fnmatch`: a star also matches slashes, and ``[[]`` matches an opening bracket.
"""
ROUGH = "paper/lazy/*/usage/*"
"""How many draws the lazy rule takes varies a little with the order in which they arrive."""
REMARKS = ("warnings", "notes")
LINES = ("page", "terminal", "sheets")


@cache
def released(file):
    return json.loads(gzip.decompress((FOLDER / f"{file}.json.gz").read_bytes()))


def with_ties_by_name(rows):
    """The release ranked questions of equal error by the last bit of a float."""
    ties = groupby(
        rows, lambda row: (row["model"], round(abs(row["humans"] - row["simulated"]), 8))
    )
    ordered = (row for _, tied in ties for row in sorted(tied, key=lambda row: row["question"]))
    return [row | {"worst": held["worst"]} for row, held in zip(ordered, rows, strict=True)]


def excused(place):
    return any(fnmatchcase(place, pattern) for pattern in CORRECTED)


def with_margins_rounded_once(old, new):
    """`old`, with each line replaced that differs from its `new` one only by rounding a margin."""
    margin, kept = re.compile(r"(?<=\d|%) ±([\d,.]*\d)"), list(old)
    bare = ([margin.sub(" ±", line) for line in lines] for lines in (old, new))
    for start, first, size in SequenceMatcher(None, *bare, False).get_matching_blocks():
        for at, line in enumerate(new[first : first + size], start):
            pairs = zip(margin.findall(old[at]), margin.findall(line), strict=True)
            if all(one_step_apart(*pair) for pair in pairs):
                kept[at] = line
    return kept


def one_step_apart(before, now):
    step = 10 ** -len(before.partition(".")[2])
    return abs(float(before.replace(",", "")) - float(now.replace(",", ""))) < 1.01 * step


def changed_lines(old, new):
    """The lost and the added lines with their signs, in the order of a diff."""
    for tag, start, end, first, last in SequenceMatcher(None, old, new, False).get_opcodes():
        if tag != "equal":
            yield from (f"-{line}" for line in old[start:end])
            yield from (f"+{line}" for line in new[first:last])


def lost_from_page(old, new, *, rounded):
    """The released lines of a page that the new one lacks, wherever it puts them.

    A line is kept if a new line of its own has all its words and figures in order. A crosstab's row
    is kept if a banner's row has its cells in order, under headings that have its label's words.
    With `rounded`, a cell's margin may move by 1 in its last digit.
    """
    missing, added = Counter(old) - Counter(new), Counter(new) - Counter(old)
    rows = list(banner_rows(new))
    for line in sorted(missing.elements(), key=len, reverse=True):
        label, *cells = line.split(" | ")
        if longer := next((own for own in +added if within(words(line), words(own))), None):
            added[longer] -= 1
        elif not any(
            set(words(label)) <= headings and within(cells, own, same_cell if rounded else eq)
            for headings, own in rows
        ):
            yield f"-{line}"


def words(line):
    return re.findall(r"[-+±]?\d(?:[\d,.]*\d)?%?|\w+|!", line)


def within(some, every, same=eq):
    rest = iter(every)
    return all(any(same(each, other) for other in rest) for each in some)


def same_cell(old, new):
    return with_margins_rounded_once([old], [new]) == [new]


def banner_rows(page):
    """Each row of the banner tables, as the words of all its headings and its cells."""
    for top in (at for at, line in enumerate(page) if line.startswith("Answer | Total | ")):
        above = [*takewhile(lambda line: " | " not in line, page[max(top - 4, 0) : top - 1][::-1])]
        stem = ""
        for line in takewhile(lambda line: "base |" not in line, page[top + 1 :]):
            label, *cells = line.split(" | ")
            stem = stem if cells else label
            yield set(words(" ".join([*above, stem, label]))), cells


def changed_remarks(old, new):
    """The lost and the added remarks with their signs, whatever their order."""
    old, new = Counter(old), Counter(new)
    yield from (f"-{remark}" for remark in (old - new).elements())
    yield from (f"+{remark}" for remark in (new - old).elements())


def as_diff(changes, place):
    if unexcused := [change for change in changes if not excused(f"{place}/{change}")]:
        yield "\n    ".join([f"{place}/", *unexcused])


def differences(old, new, place):
    """Where `new` departs from `old`, but for added keys and float noise.

    Remarks may be added to what c2e02d0 gave. Neither they nor cells may be added for cde364f.
    """
    if excused(place):
        return
    strict = place.startswith(f"{town_cases.RELEASE}/")
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "(absent)"), f"{place}/{key}")
        for key in new.keys() - old.keys():
            if new[key] == {"required": True} or (key == "required" and "optional" in old):
                yield f"{place}/{key}: is newly required"
            elif strict and key in REMARKS:
                yield from differences([], new[key] or [], f"{place}/{key}")
            elif strict and "/workbook/" in f"{place}/":
                yield from differences("(absent)", new[key], f"{place}/{key}")
    elif isinstance(old, list) and isinstance(new, list):
        if place.endswith(("/agreement", "/worst-questions")):
            old, new = with_ties_by_name(old), with_ties_by_name(new)
        name = place.rpartition("/")[2]
        if strict and name in LINES:
            old = with_margins_rounded_once(old, new) if excused(f"{place}/±") else old
            lost = lost_from_page(old, new, rounded=excused(f"{place}/±"))
            yield from as_diff(lost if name == "page" else changed_lines(old, new), place)
        elif strict and name in REMARKS and all(isinstance(each, str) for each in old + new):
            yield from as_diff(changed_remarks(old, new), place)
        elif not strict and name in REMARKS:
            for remark in old:
                if remark not in new:
                    yield from differences(remark, "(absent)", f"{place}/{remark}")
        elif len(old) > len(new):
            yield f"{place}: had {len(old)} rows, has {len(new)}"
        else:
            yield from as_diff((f"+{json.dumps(row)}" for row in new[len(old) :]), place)
            for at, (before, now) in enumerate(zip(old, new, strict=False)):
                yield from differences(before, now, f"{place}/{at}")
    elif type(old) in (float, int) and type(new) in (float, int):
        tolerance = 0.03 if fnmatchcase(place, ROUGH) else 1e-7
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=1e-9):
            yield f"{place}: was {old}, is {new}"
    elif (
        old != new
        and not excused(f"{place}/+{new}")
        and not (place.endswith("/required") and new == "(absent)")
    ):
        yield f"{place}: was {old!r:.200}, is {new!r:.200}"


def assert_kept(old, new, place):
    found = list(differences(old, json.loads(json.dumps(new)), place))
    assert not found, "\n".join(found[:40])


@pytest.fixture
def _among_inputs(tmp_path, monkeypatch):
    copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("_among_inputs")
@pytest.mark.parametrize(("file", "case"), [(f, case) for f in CASES for case in CASES[f]])
def test_an_output_is_as_released(file, case):
    assert_kept(released(file)[case], CASES[file][case](), f"{file}/{case}")


@pytest.mark.parametrize(
    ("file", "case"), [(f, case) for f, cases in town_cases.CASES.items() for case in cases]
)
def test_an_output_on_the_town_is_as_released(file, case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_kept(released(file)[case], town_cases.CASES[file][case](), f"{file}/{case}")


def without_help_wording(names):
    """The recording has every word of the help of two flags. Only their choices are kept."""
    traits = {"optional", "required", "repeats", "switch"}
    kept = {
        "--method": traits | {"simple", "general", "debiased", "pilot"},
        "--parameter": traits | {"mean", "top", "net", "shares", "quantile"},
    }
    flags = {
        command: {
            flag: {word: found[word] for word in found if word in kept.get(flag, found)}
            for flag, found in own.items()
        }
        for command, own in names["flags"].items()
    }
    return names | {"flags": flags}


@pytest.mark.usefixtures("_among_inputs")
@pytest.mark.parametrize("file", ["names", "cde364f/names"])
def test_every_released_name_argument_flag_and_key_remains(file):
    write_study(PLAIN, TURK)
    assert_kept(without_help_wording(released(file)), public_names(simworth.load_study(".")), file)


@pytest.mark.usefixtures("_among_inputs")
@pytest.mark.parametrize("file", ["prompts", "cde364f/requests"])
def test_a_study_with_paid_draws_has_the_released_fingerprints(file, monkeypatch):
    """Only a new study's fingerprints are corrected. Here the first of each pair counts as paid."""
    stakes = cycle([True, False])
    monkeypatch.setattr(former_defaults, "_stake", lambda reader, lineage: next(stakes))
    assert (CASES | town_cases.CASES)[file]["fingerprints"]() == released(file)["fingerprints"]


def test_the_released_database_needed_no_request():
    resumed = released("paper")["resumed"]
    assert (resumed["requests"], resumed["changed"], resumed["run"]["exit"]) == (0, 0, 0)


def test_the_released_databases_of_format_2_needed_no_request():
    resumed, collected = (released("cde364f/stored")[case] for case in ("resumed", "collected"))
    for name in ("study.db", "batch.db"):
        assert int.from_bytes(town_cases.unpacked(name)[60:64]) == 2  # SQLite's user_version.
    assert (resumed["requests"], resumed["changed"], resumed["run"]["exit"]) == (0, 0, [0, 0])
    assert resumed["estimate"]["exit"] == resumed["run choices"]["exit"] == [0, 0]
    assert resumed["track record"]["json"]["track_record"]
    assert (collected["requests"], collected["submitted"]) == (0, 0)
    assert (collected["open before"], collected["open after"]) == (2, 0)
    assert collected["run"]["exit"] == [0, 0]


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ({"rows": [{"x": 0.5 + 1e-12, "y": 1}], "notes": ["b", "a"], "more": []}, True),
        ({"rows": [{"x": 0.5001}], "notes": ["a"]}, False),
        ({"rows": [{"x": None}], "notes": ["a"]}, False),
        ({"rows": [{}], "notes": ["a"]}, False),
        ({"rows": [{"x": 0.5}, {"x": 0.5}], "notes": ["a"]}, False),
        ({"rows": [{"x": 0.5}], "notes": []}, False),
        ({"rows": [{"x": 0.5}], "notes": ["a"], "argument": {"required": True}}, False),
    ],
)
def test_the_comparison_allows_only_additions_and_noise(new, allowed):
    old = {"rows": [{"x": 0.5}], "notes": ["a"]}
    assert any(differences(old, new, "")) != allowed


@pytest.mark.parametrize(
    ("change", "pattern"),
    [
        ({"notes": ["a", "b", "c"]}, "*/notes/+c"),
        ({"notes": ["a", "b", "b"]}, "*/notes/+b"),
        ({"notes": ["b"]}, "*/notes/-a"),
        ({"warnings": ["c"]}, "*/warnings/+c"),
        ({"page": ["Title", "Top 41%"]}, "*/page/[-+]Top *"),
        ({"page": ["Title"]}, "*/page/-Top *"),
        ({"workbook": {"Topline": {"A1": 2}}}, "*/workbook/Topline/A*"),
        ({"workbook": {"Topline": {"A1": 1, "B1": 1}}}, "*/workbook/Topline/B1"),
    ],
)
def test_the_strict_comparison_sees_a_change_until_it_is_excused(change, pattern, monkeypatch):
    old = {"notes": ["a", "b"], "page": ["Title", "Top 40%"], "workbook": {"Topline": {"A1": 1}}}
    assert not any(differences(old, old | {"notes": ["b", "a"], "more": 1}, "cde364f/case"))
    assert any(differences(old, old | change, "cde364f/case"))
    monkeypatch.setitem(CORRECTED, pattern, "an example")
    assert not any(differences(old, old | change, "cde364f/case"))


def test_an_excused_line_hides_no_other(monkeypatch):
    monkeypatch.setitem(CORRECTED, "*/page/[-+]Top *", "an example")
    old, new = {"page": ["Top 40%", "Mean 3"]}, {"page": ["Top 41%", "Mean 4"]}
    [diff] = differences(old, new, "cde364f/case")
    assert diff.splitlines() == ["cde364f/case/page/", "    -Mean 3"]


_BANNER_TOP = ["Tea?", "q1 · Asked of everyone", "| side", "Answer | Total | East (A) | West (B)"]


@pytest.mark.parametrize(
    ("page", "allowed"),
    [
        (["New", *_BANNER_TOP, "Top | 40% ±9 | 50% ±9 B | 30% ±9", "By side: 2 gaps"], True),
        ([*_BANNER_TOP, "Top | 40% ±9 | 50% ±9 B | 30% ±9", "3 gaps"], False),
        ([*_BANNER_TOP, "Top | 40% ±9 | 50% ±9 B | 30% ±9"], False),
        ([*_BANNER_TOP, "Top | 40% ±9 | 50% ±9 | 30% ±9", "2 gaps"], False),
        ([*_BANNER_TOP, "Top | 40% ±9 | 30% ±9 | 50% ±9 B", "2 gaps"], False),
        ([*_BANNER_TOP, "Top | 40% ±9 | 50% ±7 B | 30% ±9", "2 gaps"], False),
        (["Milk?", *_BANNER_TOP[1:], "Top | 40% ±9 | 50% ±9 B | 30% ±9", "2 gaps"], False),
    ],
)
def test_a_page_may_be_rearranged_but_keeps_each_figure_with_its_words(page, allowed):
    old = {"page": ["2 gaps", "Tea? q1 · Top | 40% ±9 | 50% ±9 B | 30% ±9"]}
    assert any(differences(old, {"page": page}, "cde364f/case")) != allowed


@pytest.mark.parametrize(
    ("line", "allowed"),
    [
        ("40% ±8 | 2.50 ±0.24", True),
        ("40% ±7 | 2.50 ±0.25", False),
        ("40% ±9 | 2.50 ±0.27", False),
        ("41% ±8 | 2.50 ±0.25", False),
    ],
)
def test_a_corrected_margin_may_move_by_one_step_and_excuses_nothing_else(line, allowed):
    old = {"page": ["40% ±9 | 2.50 ±0.25"]}
    assert any(differences(old, {"page": [line]}, "cde364f/case")) != allowed
