"""Changes a study wholly or not at all.

New files are written elsewhere first, and the study is loaded as it would be with them. They then
get names that no file has, and study.toml is replaced last, in one step. Until that step, the study
reads none of them, so a failure or a kill leaves it as it was.
"""

import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import tomlkit
from tomlkit.items import InlineTable

from ...storage import StoreError, take_lock
from ..analysis.methods import works
from ..errors import InputError
from ..notices import Notice
from ..settings.data import MAIN
from ..study import Study
from ..study.loader import study_from, study_text
from ..tables.files import replacing
from ..text import listed, quoted


class StudyEdit:
    """The changes to one study that are not yet saved."""

    def __init__(self, study: Study, stage: Path) -> None:
        self.study, self.folder, self.stage = study, study.path.parent, stage
        self.answered: set[str] = set()
        """The keys of the questions whose human answers are meant to change."""
        self._saved = study.path.read_bytes()
        self._text = study_text(study.path, [])
        self._keys: dict[str, dict[str, object]] = {}
        self._methods = study.calibration.methods

    def new_path(self, name: str, suffix: str = "") -> Path:
        """Return where to write a file or folder, which gets a free name like this one."""
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "survey"
        candidate, number = stem + suffix, 1
        while any((folder / candidate).exists() for folder in (self.folder, self.stage)):
            candidate = f"{stem}-{(number := number + 1)}{suffix}"
        return self.stage / candidate

    def set(self, survey: str, keys: Mapping[str, object]) -> None:
        """Set keys of a survey, which may be new. None removes one. A path is from `new_path`."""
        self._keys.setdefault(survey, {}).update(keys)

    def use_method(self, method: str) -> list[Notice]:
        """Add a method to those of the study, unless it is there or does not suit the settings."""
        if method in self._methods or not works(method, self.study.calibration):
            return []
        self._methods = (*self._methods, method)
        return [Notice(f'Added "{method}" to `method` in {self.study.path.name}.')]

    def as_saved(self, text: str) -> str:
        """Return a message with each new file under the path that it has once it is saved."""
        return text.replace(str(self.stage), str(self.folder))

    def trial(self) -> Study:
        """Return the changed study, or raise InputError if it would be faulty or pay again."""
        changed = study_from(self.study.path, self._written(self.stage), [])
        _check_same_calls(self.study, changed)
        _check_same_answers(self.study, changed, self.answered)
        return changed

    def save(self) -> None:
        """Save the changes, unless a run is using the study or someone has edited it meanwhile."""
        file, placed = self.study.path, []
        newline = "\r\n" if b"\r\n" in self._saved else "\n"
        text = self._written(Path()).replace("\n", newline).encode()
        try:
            lock = take_lock(self.study.database)
        except StoreError as error:
            raise InputError(str(error)) from None
        try:
            if file.read_bytes() != self._saved:
                raise InputError(f"{file} was edited in the meantime. Give the command again.")
            for staged in sorted(self.stage.iterdir()):
                if (target := self.folder / staged.name).exists():
                    raise InputError(f"{target} appeared in the meantime. Give the command again.")
                placed.append(target)
                shutil.move(staged, target)
            with replacing(file) as partial:
                partial.write_bytes(text)
        except BaseException:
            for path in placed if file.read_bytes() != text else ():
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
            raise
        finally:
            lock.release()

    def _written(self, root: Path) -> str:
        """Return the text of study.toml, with the new files under `root`."""
        document: Any = tomlkit.parse(self._text)
        known, ending = {one.name for one in self.study.surveys}, ""
        for survey, keys in self._keys.items():
            values = {
                key: (root / v.relative_to(self.stage)).as_posix() if isinstance(v, Path) else v
                for key, v in keys.items()
            }
            if survey in known:
                table = document["data"] if survey == MAIN else document["surveys"][survey]
                for key, value in values.items():
                    table.pop(key, None) if value is None else table.__setitem__(key, value)
            elif isinstance(document.get("surveys"), InlineTable):
                document["surveys"][survey] = values
            else:  # The newest survey is the last in the file.
                ending += "\n" + tomlkit.dumps({"surveys": {survey: values}})
        if self._methods != self.study.calibration.methods:
            document.setdefault("calibration", tomlkit.table())["method"] = list(self._methods)
        text = tomlkit.dumps(document)
        return text + "\n" * (not text.endswith("\n")) + ending


@contextmanager
def editing(study: Study) -> Iterator[StudyEdit]:
    """Provide an edit of the study. Whatever is not saved within the block is thrown away."""
    with TemporaryDirectory(prefix="simworth-") as stage:
        edit = StudyEdit(study, Path(stage))
        try:
            yield edit
        except InputError as error:
            raise InputError(*map(edit.as_saved, error.problems)) from None


def _check_same_calls(before: Study, after: Study) -> None:
    """Raise InputError if a model would be asked again what it may have answered already."""
    questions = {question.key: question for question in after.survey.questions}
    for old, new in zip(before.procedures, after.procedures, strict=True):
        differing = [key for key in old.spec | new.spec if old.spec.get(key) != new.spec.get(key)]
        differing += [
            question.key
            for question in before.survey.questions
            if question.key in questions
            and old.record_of(question) != new.record_of(questions[question.key])
        ]
        if differing:
            raise InputError(
                f"{before.path}: this would change what the model {quoted(old.name)} is shown "
                f"({listed(differing)}), so its replies would be bought again. Add the file as a "
                "survey of its own, with a new --name."
            )


def _check_same_answers(before: Study, after: Study, meant: set[str]) -> None:
    """Raise InputError if a new setting would make the study read its other files differently."""
    pairs = ((before.survey.past, after.survey.past), (before.survey.pilot, after.survey.pilot))
    changed = [
        key
        for old, new in pairs
        for key, was in (old.answers.items() if old and new else ())
        if key not in meant
        and (now := new and new.answers.get(key))
        and not (np.array_equal(was.answers, now.answers) and np.allclose(was.weights, now.weights))
    ]
    if changed:
        raise InputError(
            f"{before.path}: the settings that this file needs would change the answers to "
            f"{listed(changed)}. Set `answers` and `human_weight` to suit the study's own files."
        )
