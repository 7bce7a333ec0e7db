"""Studies that ask whole questionnaires, and a model that reads one from its prompt."""

import re
import zlib

from .studies import write_study

_QUESTION = re.compile(r"^(Q\d+)\. (.*)((?:\n(?:\d+|[A-Z])\. .*)+)", re.M)


def shown(prompt):
    """Each question in a prompt, as (code, text, labels)."""
    return [
        (code, text, [line.split(". ", 1)[1] for line in options.strip().split("\n")])
        for code, text, options in _QUESTION.findall(prompt)
    ]


def meant(text, labels):
    """The percentages that the model gives, which follow from the wording and not the order."""
    weights = [10 + zlib.crc32(f"{text} {label}".encode()) % 50 for label in labels]
    return [round(100 * weight / sum(weights), 6) for weight in weights]


def lines_for(prompt):
    return [f"{code}: [{meant(text, labels)}]" for code, text, labels in shown(prompt)]


def in_lines(call):
    return "\n".join(lines_for(call.prompt))


def write_questionnaires(folder, sizes=(12, 12), targets=2):
    """Surveys s0, s1, ... of questions q0, q1, ..., for two regions. The last few are targets."""
    folder.mkdir(exist_ok=True, parents=True)
    sources = [f"s{survey}" for survey, size in enumerate(sizes) for _ in range(size)]
    rows = (f"q{i},Is item {i} fine?,No|Maybe|Yes,-1|0|1,{s}\n" for i, s in enumerate(sources))
    (folder / "questions.csv").write_text("question_id,text,options,scores,wave\n" + "".join(rows))
    rows = (
        f"q{i},{option},{count},region,{region}\n"
        for i in range(len(sources) - targets)
        for region in ("North", "South")
        for option, count in (("No", 30), ("Maybe", 40 + i), ("Yes", 60 + 2 * i))
    )
    (folder / "humans.csv").write_text("question_id,option,count,by,group\n" + "".join(rows))


def together_study(folder, url=None, *, data=None, prompt=None, **model):
    if not (folder / "questions.csv").exists():
        write_questionnaires(folder)
    files = {"questions": "questions.csv", "humans": "humans.csv", "source": "wave"}
    return write_study(
        folder,
        url,
        model={"answer_mode": "stated", "together": True, **model},
        data=files | {"population": "adults"} | (data or {}),
        prompt=prompt or {},
        calibration={"method": "debiased"},
    )
