"""What a model answered, from the database or a recorded file."""

from .model_answers import Answers, Simulated

__all__ = ["Answers", "Simulated"]
