"""Builds the call for any attempt at any draw."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import Any, Self

from ...adapters import Picture, Request
from ...adapters.base import subject_of
from ..errors import InputError
from ..notices import Notice
from ..replies import Listing, markers, needs_letters
from ..settings.study_file import PromptSettings
from ..survey import Group, Personas, Question
from ..tables.files import read_text
from .call import ASKS_PER_PERSONA, Call, Speaker
from .formats import Shown, format_for
from .questionnaire import QuestionnaireWording, joined, parts_of
from .speakers import speakers_type
from .template import Template
from .wording import PopulationWording, QuestionLayout, Wording, preset_source, question_block


class Prompter:
    """Joins a model's speakers, wording and format into calls."""

    def __init__(
        self,
        settings: PromptSettings,
        personas: Personas,
        *,
        seed: int,
        mode: str,
        population: str = "",
        repeats: int = 1,
        constrain_lists: bool = False,
        source: str | None = None,
        together: bool = False,
        picture_tokens: Callable[[Picture], int] = lambda _: 0,
    ) -> None:
        """`mode` is the `answer_mode`. A stated one needs `population`, and ignores `personas`.

        `source` is the template's text, if it is not to be read from its file. With `together`, a
        call of a stated model holds a questionnaire. `picture_tokens` is the model's count.
        """
        self._picture_tokens = picture_tokens
        self.settings = settings
        self.mode = mode
        self.together = together
        self.format = format_for(mode, together=together)
        self.speakers = speakers_type(mode)(
            personas, seed=seed, panel=settings.panel, population=population, repeats=repeats
        )
        self._constrain_lists = constrain_lists
        if constrain_lists:
            self.format = self.format.under_constraint()
        self._layouts: dict[str, QuestionLayout] = {}
        self.further: dict[str, Prompter] = {}
        """The prompter of each further survey, which has that survey's population or personas."""
        self.notes: list[Notice] = []
        """Notes on how the template's file was read."""
        self._wording: Wording
        if together:
            self._wording = QuestionnaireWording(population)
        elif settings.template:
            source = read_text(settings.template, self.notes) if source is None else source
            self._wording = self.speakers.template(source, settings.template)
        else:
            self._wording = self.speakers.wording(settings.preset)

    @property
    def panel(self) -> bool:
        """Whether draws with the same index ask the same persona, whatever the question."""
        return self.speakers.panel

    def of(self, question: Question) -> "Prompter":
        """Return the prompter of a question's survey."""
        return self.further.get(question.survey, self)

    def earlier(self, spec: Mapping[str, Any], personas: Personas) -> "Prompter | None":
        """Return the prompter of a stored procedure that used the same adapter.

        Returns None if this version of the code would not word that procedure's prompts as they
        were sent.
        """
        source, mode = spec["template"], spec["answer_mode"]
        own: dict[str, dict[str, Any]] = {
            preset_source(name): {"preset": name} for name in ("opinion", "student")
        }
        own[PopulationWording.source] = {}
        settings = PromptSettings(
            **own.get(source, {"template": Path("an earlier template")}),
            system=spec["system"],
            shuffle=spec["shuffle"],
            panel=spec.get("panel", False),
        )
        try:
            prompter = Prompter(
                settings,
                personas,
                seed=int(spec["seed"]),
                mode=mode,
                population=spec.get("population", ""),
                constrain_lists=self._constrain_lists,
                source=source,
            )
        except InputError:
            return None
        return prompter if prompter.identity().items() <= spec.items() else None

    def regrouped(self, groups: Mapping[str, Mapping[Group, frozenset[int]]], name: str) -> Self:
        """Return a prompter with the same prompts that knows the members of further groups too.

        `groups` has those of each survey, and `name` is that of this prompter's survey.
        """
        other = copy(self)
        other.speakers = self.speakers.regrouped(groups[name])
        other.further = {key: own.regrouped(groups, key) for key, own in self.further.items()}
        return other

    def identity(self) -> dict[str, Any]:
        """Return its part of the procedure's fingerprint. A feature not in use adds nothing."""
        return {
            "template": self._wording.source,
            "instructions": self.format.fingerprint(constrained=self.mode == "constrained"),
            "system": self.settings.system,
            "shuffle": self.settings.shuffle,
            "answer_mode": self.mode,
            **self.speakers.identity(),
            **({"together": True} if self.together else {}),
        }

    def call(
        self, questions: Sequence[Question], index: int, attempt: int, group: Group | None
    ) -> Call:
        """Return the call that has an item for each of these questions.

        A run builds all its calls through this method. There must be exactly one question,
        unless the prompter asks them together.
        """
        if self.together:
            call = joined([self.ask(question, index, attempt, group) for question in questions])
            call.request.picture_tokens = sum(map(self._picture_tokens, call.request.pictures))
            return call
        [question] = questions
        return self.ask(question, index, attempt, group)

    def example(self, question: Question, among: Sequence[Question]) -> Call:
        """Return the first call that asks a question of everyone, given the study's questions."""
        parts = parts_of(among) if self.together else []
        return self.call(next((part for part in parts if question in part), [question]), 0, 0, None)

    def ask(
        self,
        question: Question,
        index: int,
        attempt: int = 0,
        group: Group | None = None,
        *,
        persona: int | None = None,
    ) -> Call:
        """Return the call that asks one question alone.

        `group` is the group to ask about, and is ignored unless the speakers are asked about
        groups. `persona` is a row to describe in place of the one that the draw picks.
        """
        if question.survey in self.further:
            return self.of(question).ask(question, index, attempt, group, persona=persona)
        speakers = self.speakers
        if group and not speakers.asked_groups([group]):
            group = None
        layout = self._usual_layout(question)
        labels = layout.shown.listing.labels
        turn, repeat = divmod(attempt, ASKS_PER_PERSONA)
        drawn, seed, order = speakers.chance.roll(
            subject_of(question.id, group),
            index,
            turn,
            speakers.pool(question) if persona is None else speakers.chance.everyone,
            repeat=repeat,
            shuffle=len(labels) if self.settings.shuffle else 0,
        )
        speaker = Speaker(drawn if persona is None else persona, group)
        if order:
            labels = tuple(labels[option] for option in order)
            layout = self._lay_out(
                Shown(question, Listing(labels, layout.shown.listing.markers, order))
            )
        prompt, prefix_length = self._wording.render(speaker, layout, index)
        request = Request(
            prompt,
            self.settings.system,
            seed,
            question.id,
            index,
            labels,
            layout.shown.listing.markers,
            None if labels else question.bounds,
            layout.constrained,
            layout.constraint,
            group,
            prefix_length,
        )
        if pictures := question.pictures:
            # They open the question's own part, and so follow all that a cache may hold.
            own = len(prompt) - len(layout.block) if prompt.endswith(layout.block) else 0
            request.pictures = pictures
            request.picture_places = (max(own, prefix_length),) * len(pictures)
            request.picture_tokens = sum(map(self._picture_tokens, pictures))
        return Call(index, attempt, speaker, (layout.shown,), request, self.format)

    def check(self, questions: Sequence[Question], groups: Sequence[Group] = ()) -> None:
        """Raise InputError, before anything is sent, unless each question can be asked."""
        for name in dict.fromkeys(q.survey for q in questions if q.survey in self.further):
            self.further[name].check([q for q in questions if q.survey == name], groups)
        questions = [question for question in questions if question.survey not in self.further]
        problems: list[str] = []
        for question in questions:
            try:
                self.speakers.pool(question)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        if not (questions and isinstance(template := self._wording, Template)):
            return
        template.try_personas(self._usual_layout(questions[0]))
        for question in questions:
            problem = template.problem_with(
                self._usual_layout(question).shown,
                self._lay_out,
                groups,
                shuffle=self.settings.shuffle,
                asks_for_list=bool(self.format.shape(question)),
            )
            if problem:
                raise InputError(f"{template.path}, question {question.id}: {problem}")

    def _usual_layout(self, question: Question) -> QuestionLayout:
        """Return the question's layout with the options in their own order."""
        layout = self._layouts.get(question.id)
        if layout is None or layout.shown.question is not question:
            labels = self.format.labels(question)
            lettered = bool(labels) and needs_letters(
                labels,
                shuffled=self.settings.shuffle,
                prefer_letters=self.speakers.prefer_letters(self.settings.preset),
            )
            shown = Shown(question, Listing(labels, markers(len(labels), lettered=lettered)))
            layout = self._layouts[question.id] = self._lay_out(shown)
        return layout

    def _lay_out(self, shown: Shown) -> QuestionLayout:
        constrained = self.mode == "constrained"
        if self.format.shape(shown.question):
            constrained = self._constrain_lists
        instruction = self.format.instruction(shown, constrained=constrained)
        block = question_block(shown, instruction)
        return QuestionLayout(shown, instruction, block, self.format.constraint(shown), constrained)
