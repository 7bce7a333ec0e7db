"""What a model answered, from the database or a recorded file."""

from .model_answers import ModelAnswers, PersonaDraws, StatedShares, representative

__all__ = ["ModelAnswers", "PersonaDraws", "StatedShares", "representative"]
