"""Rewrite what is made from the settings: the manual's tables, and the types of the keywords.

    python scripts/generate.py

A page asks for a table with the lines `<!-- keys: NAME -->` and `<!-- end -->`.
"""

import re
from pathlib import Path

from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import DataSettings
from simworth.harness.settings.study_file import (
    DisclosureSettings,
    ModelSettings,
    PromptSettings,
    StudySettings,
)
from simworth.harness.settings.validation import Key, keys_of

ROOT = Path(__file__).resolve().parent.parent
TABLES = {
    "study": StudySettings,
    "data": DataSettings,
    "calibration": CalibrationSettings,
    "prompt": PromptSettings,
    "models": ModelSettings,
    "disclosure": DisclosureSettings,
}
TABLE_PLACE = re.compile(r"(<!-- keys: (\w+) -->\n).*?(<!-- end -->)", re.S)
KEYWORDS_START = "    # From here on, written by scripts/generate.py.\n"


def row(key: Key) -> str:
    meaning = key.description.removesuffix(".")
    if key.choices:
        meaning += ": " + ", ".join(f"`{choice}`" for choice in key.choices)
    default = f"`{key.default}`" if key.default else ""
    return f"|`{key.name}`|{default}|" + meaning.replace("|", r"\|") + "|\n"


def table(name: str) -> str:
    keys = (key for key in keys_of(TABLES[name]) if name != "study" or key.value_type)
    return "|Key|Default|Meaning|\n|---|---|---|\n" + "".join(map(row, keys))


def keyword(key: Key) -> str:
    if key.value_type is None:
        return f"    {key.name}: Mapping[str, Any]\n"
    one = "TableLike" if key.value_type is Path else key.value_type.__name__
    return (
        f"    {key.name}: {one} | Sequence[{one}]\n" if key.repeats else f"    {key.name}: {one}\n"
    )


def regenerated(text: str) -> str:
    own, start, _ = text.partition(KEYWORDS_START)
    if start:
        keys = (*keys_of(DataSettings), *keys_of(CalibrationSettings))
        return own + start + "".join(map(keyword, keys))
    return TABLE_PLACE.sub(lambda place: place[1] + table(place[2]) + place[3], text)


def stale_files() -> dict[Path, str]:
    """Each with the text that it should have."""
    files = (*ROOT.glob("docs/*.md"), ROOT / "harness/api/arguments.py")
    texts = {file: file.read_text(encoding="utf-8") for file in files}
    return {file: new for file, text in texts.items() if (new := regenerated(text)) != text}


if __name__ == "__main__":
    for file, text in stale_files().items():
        file.write_text(text, encoding="utf-8")
        print(f"Rewrote {file.relative_to(ROOT)}.")
