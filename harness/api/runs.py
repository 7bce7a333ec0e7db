"""Planning, running and following a study."""

from ...storage import write_store
from ..output.outcomes import Results
from ..run.plan import Plan, make_plan
from ..run.progress import Style, display_for
from ..run.reply_reader import reread
from ..run.runner import Run
from ..run.status import stored_results
from .arguments import StudyLike, as_study, input_errors
from .blocking import run_blocking
from .frames import TableLike
from .new_questions import read_new_questions


def plan(study: StudyLike) -> Plan:
    """Check a study, render a prompt, and bound its calls, time and cost. Sends nothing.

    Args:
        study: A ``Study``, its file or its folder.

    Example:
        >>> most_calls = simworth.plan("town").models[0].most_calls
    """
    with input_errors():
        return make_plan(as_study(study))


def run(
    study: StudyLike, *, max_time: float | None = None, top_up: int = 0, progress: Style = "auto"
) -> Results:
    """Ask the models until the method has enough, then estimate. Running again resumes.

    A model that stops early does not raise: check ``Results.finished``. Ctrl-C and SIGTERM raise
    ``Interrupted`` once the replies are stored.

    Args:
        study: A ``Study``, its file or its folder.
        max_time: Seconds after which nothing new is sent.
        top_up: The fewest draws to give each calibration question.
        progress: How progress appears on standard error: auto, live, plain, json or off.

    Example:
        >>> simworth.run("town", max_time=3600).finished
        True
    """
    with input_errors():
        return run_blocking(
            Run(as_study(study), display_for(progress), max_time=max_time, top_up=top_up)
        )


async def run_async(
    study: StudyLike, *, max_time: float | None = None, top_up: int = 0, progress: Style = "auto"
) -> Results:
    """``run`` on the caller's event loop. Cancelling it keeps the replies that have arrived.

    Args:
        study: A ``Study``, its file or its folder.
        max_time: Seconds after which nothing new is sent.
        top_up: The fewest draws to give each calibration question.
        progress: How progress appears on standard error: auto, live, plain, json or off.

    Example:
        >>> results = asyncio.run(simworth.run_async("town"))
    """
    with input_errors():
        run = Run(as_study(study), display_for(progress), max_time=max_time, top_up=top_up)
        return Results.holding(await run.results())


def estimate(
    study: StudyLike,
    questions: TableLike,
    *,
    max_time: float | None = None,
    progress: Style = "auto",
) -> Results:
    """Intervals for new questions. The study must have been run.

    Args:
        study: A ``Study``, its file or its folder.
        questions: A questions file or data frame, or a Qualtrics survey file (.qsf).
        max_time: Seconds after which nothing new is sent.
        progress: How progress appears on standard error: auto, live, plain, json or off.

    Example:
        >>> first = simworth.estimate("town", "new.csv").estimates[0]
        >>> first.low <= first.estimate <= first.high
        True
    """
    study, new = read_new_questions(as_study(study), questions)
    for procedure in study.procedures:
        procedure.prompter.check(new, study.survey.groups)
    with input_errors():
        return run_blocking(Run(study, display_for(progress), new_questions=new, max_time=max_time))


def status(study: StudyLike) -> Results:
    """What the stored draws give so far. Sends nothing, and works during a run.

    Args:
        study: A ``Study``, its file or its folder.

    Example:
        >>> draws = simworth.status("town").usage[0].draws
    """
    with input_errors():
        return Results.holding(stored_results(as_study(study)))


def reparse(study: StudyLike) -> int:
    """Read every stored reply again, with no calls. Returns how many answers changed.

    Args:
        study: A ``Study``, its file or its folder.

    Example:
        >>> simworth.reparse("town")
        0
    """
    with input_errors(), write_store(as_study(study).database) as store:
        return sum(reread(store, record.id) for record in store.procedures())
