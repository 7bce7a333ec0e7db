"""What a model answered, from the database or a recorded file."""

from .simulated import Answers, Simulated

__all__ = ["Answers", "Simulated"]
