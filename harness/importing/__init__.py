"""Turns a survey tool's export into a study, and writes down every guess that it makes.

An import takes four steps.

1. `exports` reads the file into an `Export`, which holds one `Variable` for each column.
   `spss_stata` and the `qualtrics` package add the labels, wording and logic that those tools
   record.
2. `list_questions` joins the columns or cells of a checkbox or a ranking into one variable.
3. `roles` makes a `Proposal` for each variable. It becomes a question (`questions`), a column of
   the personas (`personas`) or the weight (`weights`), or it is left out.
4. `draft` writes the study's files and review.csv, and returns notes for the user.

The guesses rest on four sorts of evidence. `column_clues` reads a column's name, wording and cells.
`labels`, `degrees` and `scales` read the words of its options. `missing_codes` reads the pattern of
its codes. `batteries` compares it with the other columns.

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
