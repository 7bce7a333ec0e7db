"""Renders a document as a PowerPoint deck, whose text, tables and charts can all be edited.

`deck` goes through the document, and has `questions`, `tables` and `prose` lay out its blocks. They
measure with `typesetting`, and draw on a `canvas` whose layouts come from a `theme`. These files
import python-pptx, so they are loaded only when a deck is written.
"""

from pathlib import Path

from ..document import Document


def write_slides(document: Document, path: Path, template: Path | None = None) -> None:
    """Write the opening and the findings as slides, in the design of `template` if it is given."""
    from .deck import write_deck

    write_deck(document, path, template)
