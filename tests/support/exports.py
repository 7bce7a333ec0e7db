"""Invented survey exports, and what `init` makes of them."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import simworth
from simworth.harness.study import Study


@dataclass
class Imported:
    study: Study
    notes: list[str]
    folder: Path
    unsure: dict[str, str]
    """The `unsure` cells as they were written. They are cleared before the study is loaded."""

    @property
    def questions(self):
        return {question.id: question for question in self.study.survey.questions}

    @property
    def doubts(self):
        """The notes that come before any other."""
        first = [note for note in self.notes if note.startswith(("Check", "Set aside"))]
        assert first == self.notes[: len(first)]
        return " ".join(first)

    @property
    def roles(self):
        review = pd.read_csv(self.folder / "review.csv", keep_default_na=False)
        return dict(zip(review.column[::-1], review.role[::-1], strict=True))

    def rising(self, name):
        """The options that count, from the lowest score up."""
        question = self.questions[name]
        return [
            question.options[at] for at in sorted(question.kept, key=question.scores.__getitem__)
        ]

    def mean(self, name):
        """From 0 to 1."""
        question, humans = self.questions[name], self.study.survey.humans[name]
        low, high = question.scale
        mean = np.average(question.score(humans.answers), weights=humans.weights)
        return round((mean - low) / (high - low), 3)

    def answers(self, name):
        """How many gave each."""
        humans = self.study.survey.humans[name]
        return dict(
            zip(map(self.questions[name].label, humans.answers), humans.weights, strict=True)
        )


def imported(source, **options):
    folder = source.with_name("study")
    notes = simworth.init(folder, source, **options)
    unsure = clear_unsure(folder)
    return Imported(simworth.load_study(folder), notes, folder, unsure)


def clear_unsure(folder):
    """Empty the `unsure` cells, as a user does after checking, and return those that were not."""
    with (folder / "questions.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    unsure = {row["question_id"]: row["unsure"] for row in rows if row.get("unsure")}
    if unsure:
        cleared = [(row | {"unsure": ""}).values() for row in rows]
        write_rows(folder / "questions.csv", [rows[0], *cleared])
    return unsure


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def write_columns(folder, columns):
    return write_rows(folder / "survey.csv", [columns, *zip(*columns.values(), strict=True)])


def write_labelled(folder, columns, labels, *, form="sav", **options):
    path = folder / f"survey.{form}"
    write = getattr(pyreadstat, f"write_{form}")
    write(pd.DataFrame(columns), path, variable_value_labels=labels, **options)
    return path


def displays(*texts):
    return {str(key): {"Display": text} for key, text in enumerate(texts, start=1)}


def choice(text, *options, **more):
    payload = {"QuestionType": "MC", "Selector": "SAVR", "QuestionText": text}
    return payload | {"Choices": displays(*options)} | more


def shown(text, **more):
    return {"QuestionType": "DB", "Selector": "TB", "QuestionText": text} | more


def when(*tests):
    return {"0": {"Type": "If", **dict(enumerate(tests))}, "Type": "BooleanExpression"}


def selected(number, key, **more):
    locator = f"q://QID{number}/SelectableChoice/{key}"
    return {"LogicType": "Question", "ChoiceLocator": locator, "Operator": "Selected"} | more


def block(number):
    return {"Type": "Standard", "ID": f"BL_{number}", "FlowID": f"FL_{number + 10}"}


def embedded(**values):
    fields = [{"Field": name, "Value": value} for name, value in values.items()]
    return {"Type": "EmbeddedData", "EmbeddedData": fields}


def one_of(*arms):
    return {"Type": "BlockRandomizer", "FlowID": "FL_2", "SubSet": 1, "Flow": arms}


def write_qsf(folder, *blocks, flow=None, options=None):
    """Blocks count from 1, and so do questions across them: QID1 has the tag Q1."""
    elements, listed = [], []
    for number, payloads in enumerate(blocks, start=1):
        ids = []
        for payload in payloads:
            at = len(elements) + 1
            own = {"QuestionID": f"QID{at}", "DataExportTag": f"Q{at}"} | payload
            elements.append({"Element": "SQ", "Payload": own})
            ids.append({"Type": "Question", "QuestionID": f"QID{at}"})
        listed.append(
            {"ID": f"BL_{number}", "Description": f"Block {number}", "BlockElements": ids}
            | {"Options": (options or {}).get(number)}
        )
    steps = flow or [block(number + 1) for number in range(len(blocks))]
    elements += [
        {"Element": "BL", "Payload": listed},
        {"Element": "FL", "Payload": {"Flow": steps}},
    ]
    path = folder / "survey.qsf"
    path.write_text(json.dumps({"SurveyElements": elements}), encoding="utf-8")
    return path


def write_qualtrics(folder, columns, *, ids=None, wording=None):
    """An export with three header rows. The import id of Q2_1 is QID2_1, unless `ids` has one."""
    size = len(next(iter(columns.values())))
    columns = {"ResponseId": [f"R_{n}" for n in range(size)], **columns}
    ids = {n: {"ImportId": n.replace("Q", "QID", 1)} for n in columns} | (ids or {})
    header = [columns, [(wording or {}).get(n, n) for n in columns], map(json.dumps, ids.values())]
    return write_rows(folder / "survey.csv", [*header, *zip(*columns.values(), strict=True)])
