"""What a model answered, from the database or a recorded file."""

from .membership import Members
from .simulated import Answers, Simulated
from .stored import Cell, Draw, Draws

__all__ = ["Answers", "Cell", "Draw", "Draws", "Members", "Simulated"]
