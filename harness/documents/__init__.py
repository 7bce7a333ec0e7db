"""Reads a questionnaire document into questions, with a model's help and without trusting it.

1. `files` turns a file into a `DocumentText`, through `word`, `pdf` or `markdown`. A text file
   that `text_tables` finds to hold answers is left to the importer.
2. `reading` sends that text to a model in the words of `request`, and `rows` reads the reply. The
   caller supplies the function that asks the model.
3. `checks` compares each row with the document, using `placing` and `search`.
4. `summary` words the result for the user, and `draft` writes it as a study.

docs/documents.md describes the result for users.
"""

from .checks import ReadQuestionnaire
from .files import is_document, read_document
from .reading import read_questionnaire

__all__ = ["ReadQuestionnaire", "is_document", "read_document", "read_questionnaire"]
