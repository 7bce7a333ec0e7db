"""Turns a survey tool's export into a study, and writes down every guess that it makes.

An import takes four steps. `imported.read_import` does the first three, and writes nothing.

1. `exports` reads the file into an `Export`, which holds one `Variable` for each column.
   `spss_stata`, `sav_dictionary` and the `qualtrics` package add the labels, wording and logic that
   those tools record. `shapes` refuses a table of results, and `quizzes` finds right answers.
2. `list_questions` joins the columns or cells of a checkbox or a ranking into one variable.
3. `roles` makes a `Proposal` for each variable. It becomes a question (`questions`), a column of
   the personas (`personas`) or the weight (`weights`), or it is left out. `evidence` asks whether
   it was put to people, `wording` what they saw, `bases` who was asked, and `grids` beside what.
4. `draft` writes the study's files and review.csv, and returns notes for the user. If it has a
   model, `advice` first asks that about unsure scales. `scale_requests` words the requests, and
   `privacy` says which options may not go into them.

What the file declares decides first, then the shape of its cells, and only then its words.
`missing_codes` reads the pattern of a column's codes, and `batteries` compares it with the other
columns. `labels`, `degrees`, `units` and `scales` read its options, and `column_clues` its name.
`anchors` reads numbered points with words at their ends, and `net_promoter` marks an NPS. Whatever
stays open is a `Doubt`, and `checks` ranks those for the user.

docs/importing.md describes the result for users.
"""

from .draft import DraftOptions, import_survey, read_qsf_questions
from .imported import ImportedSurvey, read_import
from .proposals import Names, Wishes
from .qualtrics.reading import is_qsf

__all__ = [
    "DraftOptions",
    "ImportedSurvey",
    "Names",
    "Wishes",
    "import_survey",
    "is_qsf",
    "read_import",
    "read_qsf_questions",
]
