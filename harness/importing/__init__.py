"""From a survey tool's export to a study. Every guess is written down. See docs/importing.md."""

from .proposal import Wishes
from .study import import_survey

__all__ = ["Wishes", "import_survey"]
