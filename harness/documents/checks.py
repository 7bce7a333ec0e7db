"""Checks each row that a model read against the document, and makes the questions.

A row whose wording is not in the document is set aside. One that differs from the document in any
other way is kept with a doubt. Scores are compared with the options' words, where those are known.
No check can tell whether a row's kind or base is right.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from os.path import commonprefix

from ..importing.doubts import Doubt, Stake
from ..importing.labels import is_declined
from ..importing.scales import propose_scale
from ..survey import Question
from ..survey.kinds import KINDS, read_kind
from ..tables.cells import fold, name_key
from ..text import listed, quoted
from .content import PICTURE_MARK, DocumentText
from .placing import Placement, UsedText, boxes_in, code_of, same_code
from .rows import ReadRow, Transcript, Unasked
from .search import key_of

_MEASURES = ("top", "top1", "top2", "top3", "nps", "net", "mean", "shares")
_POINT = re.compile(r"[+\-\u2212]?\d{1,3}")
_NUMBERED_LABEL = re.compile(r"^[+-]?\d+\W+(?=[^\W\d])|(?<=[^\W\d])\W+\d+\)?$")
_PIPED = re.compile(r"\$\{|\{\{|[\[<{]\s*(?:insert|pipe)\b|[\[<{][A-Z][A-Z\d_ ]+[\]>}]")
_MOST_CONTEXT_PIECES = 20
_COMPARE = "Compare it with the document, and correct its `{}`"


@dataclass(slots=True)
class CheckedRow:
    """A question that was read from a document, with what the checks found."""

    question: Question
    doubts: list[Doubt] = field(default_factory=list)
    pictures: tuple[int, ...] = ()
    """The numbers of the document's pictures that are shown with it."""


@dataclass(frozen=True, slots=True)
class ReadQuestionnaire:
    """What a document was read as."""

    document: DocumentText
    rows: tuple[CheckedRow, ...]
    set_aside: tuple[Unasked, ...]
    """The model's rows that are not in the document, or cannot be asked."""
    left_out: tuple[Unasked, ...]
    """The document's open-ended questions, and others that the model knowingly gave no row."""
    missed: tuple[Unasked, ...]
    """The document's lines that look like questions, and of which the model said nothing."""

    @property
    def questions(self) -> list[Question]:
        return [row.question for row in self.rows]


def check_rows(document: DocumentText, transcript: Transcript) -> ReadQuestionnaire:
    """Return the questions that a model's rows make, and all in which they and the text differ."""
    layout = UsedText(document.text)
    placed: list[tuple[ReadRow, Placement]] = []
    set_aside, left_out = [], []
    for row in _named(transcript.rows):
        if place := layout.place(row.id, row.text):
            placed.append((row, place))
        else:
            set_aside.append(Unasked(row.id, row.text, "the wording is not in the document"))
    left_out = [item for item in transcript.left_out if layout.place(item.id, item.text)]

    verifier = _Verifier(layout, placed)
    kept: list[tuple[CheckedRow, Placement]] = []
    for row, place in placed:
        doubts = list(verifier.doubts(row, place))
        if "options" in row.misshapen:
            set_aside.append(
                Unasked(row.id, row.text, "the model did not give its options as a list")
            )
            continue
        if not row.options and not verifier.has_range(row, place):
            why = "a number with no printed range" if row.bounds else "open-ended"
            left_out.append(Unasked(row.id, row.text, why))
            continue
        try:
            question = _question(row, doubts)
        except ValueError as error:
            set_aside.append(Unasked(row.id, row.text, str(error).rstrip(".")))
        else:
            kept.append((CheckedRow(question, doubts, row.pictures), place))

    missed = []
    for line in layout.unused_questions():
        text = " ".join(line.text.strip("| ").split())
        named = (i for i in transcript.left_out if not i.text and _is_called(i.id, text))
        if item := next(named, None):
            left_out.append(replace(item, text=text))
        else:
            missed.append(Unasked(code_of(text), text, "it looks like a question, but has no row"))
    _note_unused_answers(layout, kept)
    _note_altered_scales(kept, verifier.borrowers)
    _attach_pictures(document, layout, kept)
    rows = [row for row, _ in kept]
    _write_out_references(rows, left_out)
    _keep_comparable(rows)
    for checked in rows:
        unsure = "; ".join(str(doubt) for doubt in checked.doubts if doubt.unsure)
        checked.question = replace(checked.question, unsure=unsure)
    return ReadQuestionnaire(
        document, tuple(rows), tuple(set_aside), tuple(left_out), tuple(missed)
    )


def _is_called(code: str, line: str) -> bool:
    return bool(code) and (same_code(code, line) or fold(line).startswith(f"{fold(code)} "))


def _named(rows: Sequence[ReadRow]) -> Iterator[ReadRow]:
    """Yield each row once, with an id that no other has."""
    taken = {"respondent_id"}  # A file of answers has this column beside the questions'.
    for number, row in enumerate(dict.fromkeys(rows), start=1):
        name = first = re.sub(r"[^\w.-]+", "_", row.id).strip("_.-")[:60] or f"Q{number}"
        copies = 1
        while name_key(name) in taken:
            copies += 1
            name = f"{first}_{copies}"
        taken.add(name_key(name))
        yield replace(row, id=name)


class _Verifier:
    """Compares rows with their document, once all of them have been placed in it."""

    def __init__(self, layout: UsedText, placed: Sequence[tuple[ReadRow, Placement]]) -> None:
        self._layout, self._page = layout, layout.page
        self.borrowers: set[str] = set()
        """The ids of the rows whose options were found in a list that stands elsewhere."""
        self._printed_scales = {row.options for row, at in placed if self._has_points(row, at)}
        self._own_items = {at.start for _, at in placed if at.pieces[1:] and self._is_whole(at)}

    def _is_whole(self, place: Placement) -> bool:
        return all(piece.start in self._layout.stretch(place.start) for piece in place.pieces)

    def doubts(self, row: ReadRow, place: Placement) -> Iterator[Doubt]:
        if not place.pieces:
            line = self._page.lines[self._page.line_number(place.start)]
            detail = f"the document has {quoted(' '.join(line.text.split()))}"
            yield _differs("the wording differs from the document's", "text", detail)
        elif place.start in self._own_items and not self._is_whole(place):
            yield _differs("the item stands under another question in the document", "text")
        if _PIPED.search(row.text):
            yield _differs("the wording has a gap that the survey fills in", "text")
        passages = [self._passages(paragraph) for paragraph in row.context.splitlines()]
        if not all(passages):
            yield _differs("the context differs from the document's", "context")
        if absent := self._absent_options(row, place):
            cause = "the document does not have these options for the question"
            yield _differs(cause, "options", listed(absent))
        if any(map(_POINT.fullmatch, row.options)) and row.options not in self._printed_scales:
            yield _differs("the document does not show these points of the scale", "options")
        for key in row.misshapen:
            yield _differs(f"the model's `{key}` was in a form that cannot be read", key)
        if row.unsure:
            remedy = "Compare it with the document"
            yield Doubt(Stake.WORDING, "the model was unsure", detail=row.unsure, remedy=remedy)

    def _passages(self, paragraph: str) -> bool:
        keys = self._page.pieces(paragraph, _MOST_CONTEXT_PIECES)
        for key in keys:
            self._layout.use_context(key)
        return bool(keys) or not key_of(paragraph)

    def _absent_options(self, row: ReadRow, place: Placement) -> list[str]:
        """Return the labels that stand neither with the question nor in a list that it borrows."""
        stretch = self._layout.stretch(place.start)
        labels = [option for option in row.options if not _POINT.fullmatch(option)]
        # The labels of a numbered scale, and options that are read out, may stand in a sentence.
        is_numbered = len(labels) < len(row.options)
        prose = [stretch] if is_numbered else place.pieces
        absent = [label for label in labels if not self._stands(label, stretch, prose)]
        if absent and self._page.places(key_of(" ".join(row.options)), stretch):
            return []  # They stand on one line, with only a space between each two.
        if 2 * len(absent) > max(len(labels), 2) and self._stand_together(absent, is_numbered):
            self.borrowers.add(row.id)
            return absent if self._layout.has_unused_list(stretch) else []
        # A script may say once that every question also has "Don't know".
        off_scale = {o for o, s in zip(row.options, row.scores or (), strict=False) if s is None}
        general = {o for o in off_scale if self._page.places(key_of(o), self._layout.preface)}
        return [label for label in absent if label not in general]

    def _stands(self, label: str, stretch: range, prose: Sequence[range]) -> bool:
        if not key_of(label):  # It is a sign or an emoji.
            return any(label in line.text for line in self._layout.lines_of(stretch))
        for wording in (label, _NUMBERED_LABEL.sub("", label) if stretch in prose else label):
            if keys := self._page.pieces(wording, 2, stretch):
                for key in keys:
                    self._layout.use_option(key, stretch)
                return True
            if any(self._page.places(key_of(wording), span, edges=False) for span in prose):
                return True
        return False

    def _stand_together(self, labels: Sequence[str], loosely: bool) -> bool:
        """Return whether the document has these labels close together anywhere."""
        keys = [key_of(label) for label in labels]
        reach = sum(len(key) + 25 for key in keys)
        for at in self._page.places(max(keys, key=len), edges=not loosely):
            span = range(max(at - reach, 0), at + reach)
            if all(self._page.places(key, span, edges=not loosely) for key in keys):
                for key in keys:
                    self._layout.use_option(key, span, borrowed=True)
                return True
        return False

    def _numbers(self, place: Placement, lines_above: int) -> set[float]:
        """Return the sizes of the numbers in a question's stretch, and in some lines above it."""
        page, first = self._page, self._page.line_number(place.start)
        stretch = self._layout.stretch(place.start)
        start = page.offset(place.start)
        if lines_above:
            start = page.lines[max(first - lines_above, 0)].offset
        text = page.text[start : page.offset(stretch.stop)]
        plain = re.findall(r"\d+", text) + re.findall(r"\d+\.\d+", text.replace(",", "."))
        grouped = re.findall(r"\d{1,3}(?:[., ']\d{3})+", text)
        return {float(n) for n in (*plain, *(re.sub(r"\D", "", n) for n in grouped))}

    def has_range(self, row: ReadRow, place: Placement) -> bool:
        return row.bounds is not None and set(map(abs, row.bounds)) <= self._numbers(place, 2)

    def _has_points(self, row: ReadRow, place: Placement) -> bool:
        """Return whether a row's numbered options are printed, or lie between ends that are."""
        points = {
            at: int(option.replace("\u2212", "-"))
            for at, option in enumerate(row.options)
            if _POINT.fullmatch(option)
        }
        numbers = self._numbers(place, 0)
        if all(abs(point) in numbers for point in points.values()):
            rising = sorted(points.values())
            steps = [higher - lower for lower, higher in pairwise(rising)]
            skips_one = steps.count(1) > 2 and steps.count(2) == 1
            return not (skips_one and max(points) - min(points) < len(points))
        size = sum(score is not None for score in row.scores or ()) or len(row.options)
        lines = self._layout.lines_of(self._layout.stretch(place.start))
        has_boxes = any(boxes_in(line.text) in (size, len(row.options)) for line in lines)
        for step in (1, -1):
            if len(firsts := {point - step * at for at, point in points.items()}) == 1:
                ends = {abs(first := firsts.pop()), abs(first + step * (size - 1))}
                if has_boxes or ends <= self._numbers(place, 2):
                    return True
        return False


def _differs(cause: str, column: str, detail: str = "") -> Doubt:
    stake = Stake.COUNTING if column == "options" else Stake.WORDING
    return Doubt(stake, cause, detail=detail, remedy=_COMPARE.format(column))


def _question(row: ReadRow, doubts: list[Doubt]) -> Question:
    """Return the question that a row makes, or raise ValueError with the reason why it makes none.

    What can be mended is, and is added to `doubts`.
    """
    bounds = None if row.options else row.bounds
    named = row.kind in KINDS and KINDS[row.kind].bounded == bool(bounds)
    if row.kind and not named and not row.kind.startswith(("single", "numer", "number")):
        doubts.append(_differs("the kind is unknown, so one answer is taken", "kind", row.kind))
    question = Question(
        row.id,
        row.text,
        row.options,
        bounds=bounds,
        kind=read_kind(row.kind if named else "", has_bounds=bool(bounds)),
        context=row.context,
        asked_of=((row.asked_of, ()),) if row.asked_of else (),
        block=row.compare,
        grid=row.grid,
        concept=row.concept,
    )
    if bounds and bounds[0] >= bounds[1]:
        raise ValueError("its lowest value is not below its highest")
    if not bounds and (len(row.options) < 2 or not all(row.options)):
        raise ValueError("it has fewer than two options, or an empty one")
    if len(set(map(fold, row.options))) < len(row.options):
        raise ValueError("it has the same option twice")
    if row.scores and row.options and question.kind.scored:
        if len(row.scores) == len(row.options) and len(set(row.scores) - {None}) > 1:
            scores = _without_non_answers(row.options, row.scores, doubts)
            question = replace(
                question,
                scores=tuple(math.nan if score is None else score for score in scores),
                left_out=frozenset(at for at, score in enumerate(scores) if score is None),
            )
            doubts += _doubts_from_words(question)
        else:
            doubts.append(Doubt(Stake.ORDER, "the model's scores did not fit, so it has none"))
    question.kind.check_question(question)
    return replace(question, measure=row.measure if _suits(row.measure, question) else "")


def _without_non_answers(
    options: Sequence[str], scores: Sequence[float | None], doubts: list[Doubt]
) -> Sequence[float | None]:
    """Return the scores with none for a "Don't know" that the model put at an end of the scale.

    That happens when it copies the document's codes, such as 99. What is mended joins `doubts`.
    """
    pairs = list(zip(options, scores, strict=True))
    real = [score for label, score in pairs if score is not None and not is_declined(label)]
    if len(set(real)) < 2:
        return scores
    wrong = [
        label
        for label, score in pairs
        if score is not None and is_declined(label) and not min(real) < score < max(real)
    ]
    if wrong:
        cause = "the model scored an option that declines to answer, which was taken off the scale"
        doubts.append(Doubt(Stake.COUNTING, cause, detail=listed(wrong), unsure=False))
    return [None if label in wrong else score for label, score in pairs]


def _doubts_from_words(question: Question) -> Iterator[Doubt]:
    """Yield a doubt if the options' words give a sure order, and the scores give another."""
    assert question.scores
    labels = [question.options[at] for at in question.kept]
    scale = propose_scale(labels, in_order=True)
    if not scale or scale.open or not scale.sure:
        return
    scores = [question.scores[question.options.index(label)] for label in scale.rising]
    if scores == sorted(scores):
        return
    if scores == sorted(scores, reverse=True):
        cause = "the model made the top of its scale the end that the words suggest is the bottom"
        yield Doubt(Stake.DIRECTION, cause, detail=quoted(scale.rising[0]), unsure=False)
    else:
        cause = "the model's scores are in another order than the options' words"
        yield Doubt(Stake.ORDER, cause, detail=listed(scale.rising, most=len(labels)))


def _suits(measure: str, question: Question) -> bool:
    if measure not in _MEASURES or question.scores is None:
        return False
    if measure == "nps":
        return sorted(question.scores[at] for at in question.kept) == list(range(11))
    return not measure[-1].isdigit() or int(measure[-1]) < len(question.kept)


def _note_unused_answers(layout: UsedText, kept: Sequence[tuple[CheckedRow, Placement]]) -> None:
    cause = "the document may have a further option or item here"
    unused = {p.start: list(layout.unused_answers(layout.stretch(p.start))) for _, p in kept}
    for row, place in kept:
        if labels := list(dict.fromkeys(unused[place.start])):
            remedy = "Add any that belongs to its `options`, or as a row"
            row.doubts.append(Doubt(Stake.COUNTING, cause, detail=listed(labels), remedy=remedy))


def _note_altered_scales(kept: Sequence[tuple[CheckedRow, Placement]], borrowers: set[str]) -> None:
    """Doubt each row that lacks an option of its grid, or of the question that it borrows from."""
    own = [
        (set(row.question.options), p.start) for row, p in kept if row.question.id not in borrowers
    ]
    for row, place in kept:
        options, borrows = set(row.question.options), row.question.id in borrowers
        others = [theirs for theirs, start in own if borrows or start == place.start]
        if borrows and options in others:
            continue
        near = (theirs for theirs in others if len(theirs - options) == 1 < len(theirs & options))
        if theirs := next((t for t in near if borrows or options < t), None):
            cause = "it lacks an option of the scale that it shares"
            row.doubts.append(_differs(cause, "options", listed(theirs - options)))


def _attach_pictures(
    document: DocumentText, layout: UsedText, kept: Sequence[tuple[CheckedRow, Placement]]
) -> None:
    """Keep the pictures that the model named. If it named none, go by where each one stands.

    A picture belongs to the question that it stands within, or else to the next one, if that has a
    context or follows closely. It is shown wherever that question's context is.
    """
    known = {picture.number for picture in document.pictures}
    for row, _ in kept:
        row.pictures = tuple(dict.fromkeys(number for number in row.pictures if number in known))
    if any(row.pictures for row, _ in kept):
        return
    page, in_order = layout.page, sorted(kept, key=lambda entry: entry[1].start)
    for mark in PICTURE_MARK.finditer(document.text):
        at, number = page.position(mark.start()), int(mark[1])
        owners = (e for e in in_order if at <= layout.last_answer(layout.stretch(e[1].start)))
        if number not in known or not (entry := next(owners, None)):
            continue
        context, start = entry[0].question.context, entry[1].start
        if at > start or context or page.line_number(start) - page.line_number(at) <= 2:
            for row, place in kept:
                shares = at < start and context and row.question.context == context
                if (shares or place.start == start) and number not in row.pictures:
                    row.pictures += (number,)


def _write_out_references(rows: Sequence[CheckedRow], left_out: Sequence[Unasked]) -> None:
    """Replace the codes of questions in each base by their wording, since a call renumbers them."""
    texts: dict[str, list[str]] = defaultdict(list)
    own = {fold(item.id): item.text for item in left_out}
    own |= {fold(row.question.id): row.question.text for row in rows}
    for code, text in own.items():
        if stem := re.fullmatch(r"(.*\d)(?:[a-z]|_\w+)", code):
            texts[stem[1]].append(text)
    wordings = {code: _stem(found) for code, found in texts.items()} | own
    reference = re.compile(r'"[^"]*"|“[^”]*”|\b(?:[Qq]uestion (\d+\w?)|[^\W\d]+\d\w*)\b')

    def written_out(match: re.Match[str]) -> str:
        codes = [f"q{match[1]}", match[1]] if match[1] else [fold(match[0])]
        return next((f'"{wordings[code]}"' for code in codes if code in wordings), match[0])

    for row in rows:
        if before := row.question.base_in_words:
            words = reference.sub(written_out, before)
            row.question = replace(row.question, asked_of=((words, ()),))
            if re.search(r"\bQ\d|=\s*\d|\bcodes? \d", re.sub(r'"[^"]*"', "", words), re.I):
                cause = "who is asked is given by a code, which the model that answers never sees"
                remedy = "Write the earlier question and answer out in its `asked_of`"
                row.doubts.append(Doubt(Stake.BASE, cause, detail=before, remedy=remedy))


def _stem(texts: list[str]) -> str:
    shared = commonprefix(texts)  # noqa: RUF071
    return texts[0] if shared in texts else shared.rpartition(" ")[0] or texts[0]


def _keep_comparable(rows: Sequence[CheckedRow]) -> None:
    """Clear each block whose questions cannot be compared, since the study would refuse it."""
    blocks: dict[str, list[CheckedRow]] = defaultdict(list)
    for row in rows:
        blocks[row.question.block].append(row)
    for name, members in blocks.items():
        questions = [row.question for row in members]
        forms = {(q.options, repr(q.scores), q.bounds, q.kind) for q in questions}
        if name and (len(members) < 2 or len(forms) > 1 or not questions[0].scale):
            for row in members:
                row.question = replace(row.question, block="")
