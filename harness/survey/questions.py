"""Questions as they are saved: in the questions file, and as JSON in the database."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from itertools import product
from pathlib import Path

import orjson

from ...adapters import Picture
from ..errors import did_you_mean
from ..notices import Notice
from ..settings.data import AnswerForm, DataSettings
from ..tables.cells import NumberReader, fold, join_list, name_key, split_list
from ..tables.files import write_table
from ..tables.frames import SUFFIX as FRAME
from ..tables.table import Findings, Table, open_table
from ..text import listed, quoted
from .columns import QUESTION_ID, Options
from .interviews import interview_items, same_grid
from .kinds import KINDS, read_kind
from .pictures import Album
from .survey import Question

_COLUMNS = {
    "question_id": (*QUESTION_ID, "id"),
    "text": ("text", "question_text", "question"),
    "options": ("options",),
    "scores": ("scores", "score"),
    "correct": ("correct", "correct_answer"),
    "min": ("min", "minimum"),
    "max": ("max", "maximum"),
    "leave_out": ("leave_out", "leaveout"),
}
_AS_WRITTEN = ("grid", "unsure", "measure", "concept")
"""The columns whose cell is kept as it is, in the question's field of the same name."""
_NAMED_BY_A_KEY = ("kind", "context", "asked_of", "source", "compare", *_AS_WRITTEN, "image")
TO_FILL_IN = {"context": "context", "asked_of": "asked_of"}
"""A new study has these keys of [data] and their empty columns. The file may lose the columns."""
_ALWAYS_STORED = 11
"""How many of a question's first fields its JSON always has. Later ones appear only if set."""
_ROUND_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d00")
_IN_WORDS = re.compile(r"in words\s*:\s*(\S.*)", re.IGNORECASE | re.DOTALL)
_NEXT_CONDITION = re.compile(r"[;\n](?=[^;\n=|]+=)")
_ALWAYS_REVIEWED = ("question_id", "text", "options", "scores", "min", "max", "leave_out")
_TO_FILL_IN = ("context", "asked_of")
"""An imported file has these columns even if they are empty, since few exports record them."""


def read_questions(
    path: Path, settings: DataSettings, notes: list[Notice] | None = None
) -> tuple[Question, ...]:
    """Return the questions in a file of further questions for a study.

    Unlike the study's own questions file, it may lack the columns that the settings name. Any notes
    on the reading are added to `notes`.
    """
    findings = Findings(notes=[] if notes is None else notes)
    questions, _ = gather_questions(path, settings, findings, further=True)
    findings.raise_problems()
    check_interview(path, questions, settings)
    return questions


def check_interview(path: Path, questions: Iterable[Question], settings: DataSettings) -> None:
    """Raise InputError if the personas' interview gives away one of these further questions."""
    if not settings.interview:
        return
    findings = Findings()
    own, _ = gather_questions(settings.questions, settings, findings)
    items, _ = interview_items(settings.interview, own)
    for question, item in product(questions, items):
        same = name_key(item.id) == name_key(question.id) or fold(item.text) == fold(question.text)
        if same or same_grid(item, question):
            findings.add(
                f"{path}: the personas' interview holds {quoted(item.id)}, which gives away "
                f"question {quoted(question.id)}. Remove one of them."
            )
    findings.raise_problems()


def gather_questions(
    path: Path, settings: DataSettings, findings: Findings, *, further: bool = False
) -> tuple[tuple[Question, ...], list[str]]:
    """Return the file's valid questions and the ids of the faulty ones.

    The problems are added to `findings`. If the file holds `further` questions, it may lack the
    columns that the settings name.
    """
    expected = [name for names in _COLUMNS.values() for name in names]
    with open_table(path, findings, expected=expected) as table:
        columns = _find_columns(table, settings, further=further)
        rows = [
            (line, {name: "" if at is None else cells[at] for name, at in columns.items()})
            for line, cells in table.rows()
        ]
    _spell_one_way([row for _, row in rows])
    parser = _RowParser.fitting([row for _, row in rows], table, settings)
    album = Album(Path() if path.name.endswith(FRAME) else path.parent, table.note)
    questions, faulty = [], []
    first_line: dict[str, int] = {}
    for line, row in rows:
        name = row["question_id"]
        earlier = first_line.setdefault(name_key(name), line)
        if not name:
            table.problem(line, "the question_id is empty. Give each question its own.")
        elif earlier != line:
            table.problem(line, f"the id {quoted(name)} is also on line {earlier}. Change one.")
        else:
            try:
                question = parser.question(row)
                if row["image"]:
                    question = replace(question, pictures=album.pictures(row["image"]))
                questions.append(question)
            except ValueError as error:
                table.problem(line, f"question {quoted(name)}: {error}")
                faulty.append(name)
    _note_unused(table, columns, settings)
    _note_idle_cells(table, questions, {row["question_id"]: row for _, row in rows})
    if parser.number.mark == "." and settings.decimal == "auto":
        _note_likely_thousands(table, [row[end] for _, row in rows for end in ("min", "max")])
    if not (further or faulty):
        _check_control(table, questions, settings)
    return _with_concepts(questions, settings), faulty


def _spell_one_way(rows: Sequence[dict[str, str]]) -> None:
    """Give each concept, block and grid the spelling that it has in its first row."""
    for column in ("concept", "compare", "grid"):
        spellings: dict[str, str] = {}
        for row in rows:
            row[column] = spellings.setdefault(fold(row[column]), row[column])


def _check_control(table: Table, questions: Sequence[Question], settings: DataSettings) -> None:
    concepts = dict.fromkeys(question.concept for question in questions if question.concept)
    if settings.control and fold(settings.control) not in map(fold, concepts):
        advice = f"The concepts are {listed(concepts)}." if concepts else "Set `concept` too."
        table.problem(
            table.header_line,
            f"no question has the concept {quoted(settings.control)} that `control` names."
            f"{did_you_mean(settings.control, concepts)} {advice}",
        )


def _with_concepts(questions: Sequence[Question], settings: DataSettings) -> tuple[Question, ...]:
    """Return the questions with the control marked.

    A concept's question that is in no block is compared with those of the same wording.
    """
    wordings: dict[str, str] = {}
    return tuple(
        replace(
            question,
            control=fold(question.concept) == fold(settings.control or ""),
            block=question.block or wordings.setdefault(fold(question.text), question.text),
        )
        if question.concept
        else question
        for question in questions
    )


def _note_unused(table: Table, columns: dict[str, int | None], settings: DataSettings) -> None:
    """Note the filled columns that are not read, and apart from them those that only lack a key."""
    used = [*columns.values(), *(at for at, name in enumerate(table.header) if name == "review")]
    keyless = {
        key: at
        for at, name in enumerate(table.header)
        if (key := name_key(name)) in _NAMED_BY_A_KEY
        and not getattr(settings, key)
        and name in table.unused(used)
    }
    if keyless:
        names = [table.header[at] for at in keyless.values()]
        keys = ", ".join(f'{key} = "{name}"' for key, name in zip(keyless, names, strict=True))
        table.note(f"these columns are not used: {listed(names)}. To use them, set [data] {keys}.")
    table.note_unused([*used, *keyless.values()])


def _note_idle_cells(
    table: Table, questions: Sequence[Question], rows: dict[str, dict[str, str]]
) -> None:
    """Note the scores of questions that take none, and the blocks of a single question."""
    unscored = (q.id for q in questions if q.options and not q.kind.scored)
    if idle := [name for name in unscored if rows[name]["scores"] or rows[name]["correct"]]:
        table.note(f"scores and correct are not used for {listed(idle)}, whose kind takes none.")
    sizes = Counter(question.block for question in questions if question.block)
    shared = [block for block, size in sizes.items() if size > 1]
    for block in [block for block, size in sizes.items() if size == 1][:50]:
        if not re.search(r"\d", block) and (near := did_you_mean(block, shared, typo=True)):
            table.note(
                f"only one question is in the block {quoted(block)}, so it has no pair.{near}"
            )


def _note_likely_thousands(table: Table, bounds: Iterable[str]) -> None:
    """Note bounds such as 1.500, whose point may have been meant to separate thousands.

    A target has no answers that would show its range to be a thousandth of the one meant.
    """
    if doubtful := dict.fromkeys(filter(_ROUND_THOUSANDS.fullmatch, bounds)):
        table.note(
            f"the point in {listed(doubtful)} is read as a decimal mark. If it separates "
            "thousands, remove it."
        )


def _find_columns(table: Table, settings: DataSettings, *, further: bool) -> dict[str, int | None]:
    """Return the position of each known column, or None where the file lacks it.

    Another column that looks like a misspelling of an absent one is a problem.
    """
    table.require(_COLUMNS["question_id"], _COLUMNS["text"])
    columns = {name: table.find(*names) for name, names in _COLUMNS.items()}
    absent = [name for name, at in columns.items() if at is None]
    for key in _NAMED_BY_A_KEY:
        named: str | None = getattr(settings, key)
        if named and not further and settings.insists_on(key):
            optional = TO_FILL_IN.get(key) == named
            if not optional or did_you_mean(named, table.header, typo=True):
                table.require([named])
            elif table.find(named) is None:
                table.note(f"there is no column {quoted(named)}, so no question has one.")
        columns[key] = table.find(named) if named else None
    for at, name in enumerate(table.header):
        if at not in columns.values() and (near := get_close_matches(fold(name), absent, 1, 0.8)):
            table.problem(
                table.header_line, f"column {quoted(name)} is unknown. Did you mean {near[0]!r}?"
            )
    return columns


@dataclass(frozen=True, slots=True)
class _RowParser:
    """The parser of one file's rows. It raises ValueError with a sentence for the user."""

    number: NumberReader
    form: AnswerForm
    leave_out: Options

    @classmethod
    def fitting(
        cls, rows: list[dict[str, str]], table: Table, settings: DataSettings
    ) -> "_RowParser":
        """Return a parser that reads numbers and correct answers as these rows write them.

        The column ``correct`` holds labels, unless some row shows that the file uses option
        numbers.
        """
        cells = (c for row in rows for n in ("scores", "min", "max") for c in split_list(row[n]))
        numbered = any(
            Options(split_list(row["options"])).only_number(cell)
            for row in rows
            for cell in split_list(row["correct"])
        )
        return cls(
            table.number_reader(cells, decimal=settings.decimal),
            settings.answers if numbered else "labels",
            Options(settings.leave_out),
        )

    def question(self, row: dict[str, str]) -> Question:
        if not row["text"]:
            raise ValueError("the text is empty. Give the wording that respondents saw.")
        question = Question(
            row["question_id"],
            row["text"],
            kind=read_kind(row["kind"], has_bounds=bool(row["min"] or row["max"])),
            context=row["context"],
            asked_of=_conditions(row["asked_of"]),
            source=row["source"],
            block=row["compare"],
            grid=row["grid"],
            unsure=row["unsure"],
            measure=row["measure"],
            concept=row["concept"],
        )
        if question.kind.bounded:
            question = replace(question, bounds=self._bounds(row))
        else:
            question = self._with_options(question, row)
        question.kind.check_question(question)
        return question

    def _with_options(self, question: Question, row: dict[str, str]) -> Question:
        options = _options(row["options"])
        left_out = frozenset(
            [at for at, label in enumerate(options.labels) if self._always_left_out(label)]
            + [options.position(label, "labels") for label in split_list(row["leave_out"])]
        )
        if len(options.labels) - len(left_out) < 2:
            raise ValueError("fewer than two options remain. Leave out fewer of them.")
        scores = self._scores(row, options, left_out) if question.kind.scored else None
        return replace(question, options=tuple(options.labels), scores=scores, left_out=left_out)

    def _always_left_out(self, label: str) -> bool:
        return self.leave_out.by_label(label) is not None

    def _bounds(self, row: dict[str, str]) -> tuple[float, float]:
        if other := [name for name in ("options", "scores", "correct", "leave_out") if row[name]]:
            raise ValueError(f"min and max make it numeric, so empty them or empty {other[0]}.")
        if not (row["min"] and row["max"]):
            raise ValueError("a numeric question needs both min and max.")
        low, high = self.number(row["min"]), self.number(row["max"])
        if low >= high:
            raise ValueError(f"min ({low:g}) must be below max ({high:g}).")
        return low, high

    def _scores(
        self, row: dict[str, str], options: Options, left_out: frozenset[int]
    ) -> tuple[float, ...] | None:
        size = len(options.labels)
        kept = [at for at in range(size) if at not in left_out]
        if row["scores"] and row["correct"]:
            raise ValueError("it has both scores and correct. Keep one.")
        if row["correct"]:
            cells = split_list(row["correct"])
            if options.by_label(row["correct"]) is not None:
                cells = [row["correct"]]
            form = options.settle(cells, self.form)
            correct = {options.position(cell, form) for cell in cells}
            scores = {at: float(at in correct) for at in kept}
        elif cells := split_list(row["scores"]):
            if len(cells) not in (size, len(kept)):
                raise ValueError(
                    f"it has {size} options but {len(cells)} scores. Give one score for each "
                    r"option, split by |. Write \| for a bar inside an option."
                )
            cells = [cells[at] for at in kept] if len(cells) == size else cells
            scores = {
                at: self._score(cell, options.labels[at])
                for at, cell in zip(kept, cells, strict=True)
            }
        else:
            return None
        if len(set(scores.values())) == 1:
            raise ValueError(
                "every option has the same score, so answers cannot differ. Vary them."
            )
        return tuple(scores.get(at, math.nan) for at in range(size))

    def _score(self, cell: str, label: str) -> float:
        try:
            return self.number(cell)
        except ValueError as error:
            raise ValueError(
                f"the score of {quoted(label)} cannot be read. {error} "
                "To give an option no score, name it in leave_out."
            ) from None


def _conditions(cell: str) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Return who is asked, from a cell such as ``car = Yes; region = North | South``.

    All that follows ``in words:`` is one condition, whatever signs it holds.
    """
    if worded := _IN_WORDS.fullmatch(cell):
        return ((" ".join(worded[1].split()), ()),)
    conditions = []
    for condition in _NEXT_CONDITION.split(cell) if cell else ():
        attribute, _, listing = map(str.strip, condition.partition("="))
        values = split_list(listing)
        other_operator = attribute.endswith(("!", "<", ">")) or listing.startswith("=")
        if other_operator or not (attribute and values and all(values)):
            raise ValueError(
                f"{quoted(condition)} does not say who is asked. Write attribute = value | value, "
                "with ; before a further attribute, or leave it empty for everyone. For a model "
                "that states shares, you can also write in words: and then any description."
            )
        conditions.append((attribute, tuple(values)))
    return tuple(conditions)


def _options(cell: str) -> Options:
    labels = split_list(cell)
    if len(labels) < 2:
        raise ValueError("give two or more options split by |, or min and max for a number.")
    if not all(labels):
        raise ValueError(r"an option is empty. Remove the extra |, or write \| for a bar.")
    seen = set()
    for label in labels:
        if fold(label) in seen:
            raise ValueError(f"the option {quoted(label)} is there twice. Reword or remove one.")
        seen.add(fold(label))
    return Options(labels)


def check_leave_out(
    questions: Iterable[Question], settings: DataSettings, findings: Findings
) -> None:
    """Report each label in [data] leave_out that no question has.

    If such a label were misspelt, the option that was meant would silently be scored.
    """
    lists = [Options(labels) for labels in {question.options for question in questions}]
    for label in settings.leave_out:
        if all(options.by_label(label) is None for options in lists):
            near = did_you_mean(label, (known for options in lists for known in options.labels))
            findings.add(
                f"{settings.questions}: no question has the option {quoted(label)} that "
                f"[data] leave_out names.{near or ' Remove it from leave_out.'}"
            )


def write_questions(
    path: Path,
    questions: Iterable[Question],
    *,
    review: Sequence[str] | None = None,
    room_for: Iterable[Question] = (),
    to_fill_in: bool = False,
) -> dict[str, str]:
    """Write a questions file, and return the [data] keys that are needed to read it back.

    The file has only the columns that these questions, or those in `room_for`, need. If `review`
    gives a remark for each question, the remarks get a column, and all the usual columns are
    written, so that rows can be moved between files. `to_fill_in` adds the columns of `TO_FILL_IN`.
    """
    rows = [_written_row(question) for question in questions]
    usual: tuple[str, ...] = _ALWAYS_REVIEWED if review is not None or not rows else ()
    usual += _TO_FILL_IN if review is not None else ()
    used = {
        name for row in (*rows, *map(_written_row, room_for)) for name, cell in row.items() if cell
    }
    used.update(TO_FILL_IN if to_fill_in else ())
    header = [name for name in _written_row(Question("", "")) if name in usual or name in used]
    keys = {name: name for name in header if name not in _ALWAYS_REVIEWED}
    if review is not None:
        rows = [row | {"review": remark} for row, remark in zip(rows, review, strict=True)]
        header.append("review")
    write_table(path, header, ([row[name] for name in header] for row in rows))
    return keys


def _written_row(question: Question) -> dict[str, str]:
    def exact(value: float) -> str:
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")

    low, high = question.bounds or (math.nan, math.nan)
    return {
        "question_id": question.id,
        "text": question.text,
        "options": join_list(question.options),
        "scores": "|".join(map(exact, question.scores or ())),
        "min": exact(low),
        "max": exact(high),
        "leave_out": join_list([question.options[at] for at in sorted(question.left_out)]),
        "kind": question.kind.cell,
        "context": question.context,
        "asked_of": "; ".join(
            f"{attribute} = {join_list(values)}" if values else f"in words: {attribute}"
            for attribute, values in question.asked_of
        ),
        "source": question.source,
        "compare": question.block,
        **{name: getattr(question, name) for name in _AS_WRITTEN},
        "image": join_list([picture.name for picture in question.pictures]),
    }


def to_json(question: Question) -> str:
    """Return the whole question with its scores, as the database keeps it beside an estimate."""
    stored = {
        field.name: value
        for at, field in enumerate(fields(question))
        if (value := getattr(question, field.name)) != field.default or at < _ALWAYS_STORED
    }
    if question.pictures:
        stored["pictures"] = [picture.digest for picture in question.pictures]
    return orjson.dumps(stored, default=sorted).decode()


def from_json(text: str) -> Question:
    """Return the question that `to_json` wrote. Its pictures have only their digests."""
    values = orjson.loads(text)
    stored = Question(**values | {"kind": KINDS[values["kind"]]})
    return replace(
        stored,
        options=tuple(stored.options),
        scores=stored.scores and tuple(math.nan if s is None else s for s in stored.scores),
        left_out=frozenset(stored.left_out),
        bounds=stored.bounds and (stored.bounds[0], stored.bounds[1]),
        asked_of=tuple((name, tuple(values)) for name, values in stored.asked_of),
        pictures=tuple(map(Picture, values.get("pictures", ()))),
    )


def asks_and_scores_alike(first: Question, second: Question) -> bool:
    """Return whether two questions are equal in all but how they are filed and shown."""
    filing = ("source", "block", "grid", "unsure", "concept", "control")
    refiled = replace(second, **{name: getattr(first, name) for name in filing})
    # They are compared as JSON, since the NaN score of a left-out option equals no other NaN.
    return bool(orjson.loads(to_json(first)) == orjson.loads(to_json(refiled)))
