"""Measure how well questionnaire documents are read, on a folder of cases.

Each case is a folder with a document and an expected.json, which holds its right reading.

    python scripts/bench/documents.py checks CASES [--pdf FOLDER]
    python scripts/bench/documents.py requests CASES OUT
    python scripts/bench/documents.py replies CASES REPLIES

`checks` tests the text that reaches the model, and gives the checks right and spoiled replies. With
--pdf it also tests FOLDER/CASE.pdf. `requests` writes the request that `init` sends to
OUT/CASE.txt. `replies` serves REPLIES/CASE.txt to `init` from loopback, and scores the study.
"""

import argparse
import contextlib
import io
import json
import re
import sys
import tempfile
from collections import Counter
from copy import deepcopy
from difflib import SequenceMatcher
from itertools import combinations
from pathlib import Path

import simworth
from simworth.harness.documents import read_document
from simworth.harness.documents.checks import check_rows
from simworth.harness.documents.rows import read_reply
from simworth.harness.errors import InputError
from simworth.harness.tables.cells import fold

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support.server import ChatServer

INVENTED = {
    "question_id": "X1",
    "text": "How often do you travel abroad for work?",
    "options": ["Every month", "Less often"],
}


def plain(text):
    return re.sub(r"[\s\xad]", "", fold(text))


def cases(folder):
    for file in sorted(folder.glob("*/expected.json")):
        expected = json.loads(file.read_text(encoding="utf-8"))
        yield file.parent.name, file.parent / expected["input"], expected


def alarms(document, rows, left_out):
    """Return what the checks say of a reply, as (sort, subject) pairs, and how many rows remain."""
    reply = json.dumps({"questions": rows, "left_out": left_out})
    reading = check_rows(document, read_reply(reply))
    found = {("set aside", item.id) for item in reading.set_aside}
    found |= {("in no row", item.text) for item in reading.missed}
    found |= {(str(d), row.question.id) for row in reading.rows for d in row.doubts}
    return found, len(reading.rows)


def spoiled(rows):
    """Yield replies with one fault each, under the fault's name."""
    yield "invented question", INVENTED["text"], [*rows, INVENTED]
    for at, row in enumerate(rows):
        name = row["question_id"]
        yield "omitted question", name, rows[:at] + rows[at + 1 :]
        words = row["text"].split()
        words[len(words) // 2] = "never"
        yield "changed word", name, [*rows[:at], row | {"text": " ".join(words)}, *rows[at + 1 :]]
        others = [o for r in rows for o in r["options"] if o not in row["options"] and len(o) > 3]
        for place, option in enumerate(row["options"]):
            for fault, label in [("changed option", f"Quite {option}"), ("swapped", others[0])]:
                changed = deepcopy(rows)
                changed[at]["options"][place] = label
                yield fault, f"{name} {option}", changed
            changed = deepcopy(rows)
            for key in ("options", "scores"):
                if changed[at][key]:
                    del changed[at][key][place]
            yield "omitted option", f"{name} {option}", changed


def checks(folder, pdfs):
    caught, tried = Counter(), Counter()
    for name, path, expected in cases(folder):
        for file in [path, *(pdfs.glob(f"{name}.pdf") if pdfs else ())]:
            document = read_document(file)
            text, rows = plain(document.text), expected["questions"]
            absent = [s for s in expected["must_reach_model"] if plain(s) not in text]
            leaked = [s for s in expected["must_not_reach_model"] if plain(s) in text]
            usual, kept = alarms(document, rows, expected["left_out"])
            print(f"{name}{file.suffix}: absent {absent}, leaked {leaked}, kept {kept}/{len(rows)}")
            for alarm in sorted(usual):
                print("    raised on the right reply:", *alarm)
            for fault, subject, reply in spoiled(rows):
                tried[fault] += 1
                if alarms(document, reply, expected["left_out"])[0] - usual:
                    caught[fault] += 1
                else:
                    print(f"    not caught: {fault}: {subject}")
    for fault, count in tried.items():
        print(f"{fault}: {caught[fault]} of {count} caught")


def through_init(path, reply):
    """Return the calls that `init` made, and the questions of the study that it wrote."""
    with ChatServer(lambda call: reply) as server, tempfile.TemporaryDirectory() as folder:
        model = {"model": "openai-compatible:reader", "base_url": server.url}
        with contextlib.redirect_stderr(io.StringIO()):
            notes = simworth.init(folder, path, population="adults", **model)
        return server.calls, simworth.load_study(folder).survey.questions, notes


def requests(folder, out):
    out.mkdir(parents=True, exist_ok=True)
    for name, path, expected in cases(folder):
        [call], _, _ = through_init(path, json.dumps({"questions": expected["questions"]}))
        text = "\n\n".join(message["content"] for message in call.body["messages"])
        (out / f"{name}.txt").write_text(text + "\n", encoding="utf-8")


def order(scores):
    """Return which options are scored and how each two compare, since only that matters."""
    if not scores:
        return None
    scored = [(at, s) for at, s in enumerate(scores) if s is not None and s == s]
    return [(i, j, (a > b) - (a < b)) for (i, a), (j, b) in combinations(scored, 2)]


def errors(row, question, barred):
    """Yield the fields in which a question differs from its right reading."""
    shown = " ".join([question.text, *question.options])
    tests = {
        "text": plain(question.text).startswith(plain(row["text"])),
        "options": list(map(plain, question.options)) == list(map(plain, row["options"])),
        "scores": order(question.scores) == order(row["scores"]),
        "kind": question.kind.cell == row["kind"],
        "context": plain(question.context) == plain(row["context"]),
        "asked_of": bool(question.asked_of) == bool(row["asked_of"]),
        "barred text": not any(text in shown for text in barred),
    }
    return [field for field, passed in tests.items() if not passed]


def replies(folder, given):
    right = total = unflagged = 0
    for name, path, expected in cases(folder):
        rows = expected["questions"]
        total += len(rows)
        try:
            _, found, notes = through_init(path, (given / f"{name}.txt").read_text("utf-8"))
        except (InputError, OSError) as error:
            print(f"{name}: failed: {error}")
            continue
        print(f"{name}:", *(f"\n    {note}" for note in notes if note.startswith("Check")))
        left = list(found)
        for row in rows:

            def likeness(question, row=row):
                pairs = (question.text, row["text"]), (question.context, row["context"])
                text, context = (SequenceMatcher(None, *map(plain, p)).ratio() for p in pairs)
                return text > 0.7, text + context / 10

            question = max(left, key=likeness, default=None)
            if question is None or not likeness(question)[0]:
                wrong, flagged = ["omitted"], any(row["text"][:25] in note for note in notes)
            else:
                left.remove(question)
                wrong, flagged = errors(row, question, expected["nowhere"]), bool(question.unsure)
                if question.asked_of:
                    print(f"    base of {question.id}: {question.base_in_words}")
                    print(f"        expected: {row['asked_of']}")
            right += not wrong
            unflagged += bool(wrong) and not flagged
            if wrong:
                verdict = "flagged" if flagged else "MISSED BY THE CHECKS"
                print(f"    WRONG {row['question_id']}: {', '.join(wrong)} ({verdict})")
                for field in set(wrong) & set(row):
                    print(f"        {getattr(question, field)!r}, expected {row[field]!r}")
        for question in left:
            print(f"    extra row {question.id}: {question.text} {question.bounds or ''}")
    print(f"Read right: {right} of {total} ({right / total:.1%}). Missed by checks: {unflagged}.")
    print(
        "A base counts as right if there is one where one is expected. Compare their words above."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("command", choices=["checks", "requests", "replies"])
    parser.add_argument("cases", type=Path)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--pdf", type=Path)
    given = parser.parse_args()
    if given.command == "checks":
        checks(given.cases, given.pdf)
    elif given.folder is None:
        parser.error("name the folder of requests or replies")
    else:
        {"requests": requests, "replies": replies}[given.command](given.cases, given.folder)


if __name__ == "__main__":
    main()
