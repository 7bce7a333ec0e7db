"""Reads a questionnaire document."""

from .files import is_document, read_document

__all__ = ["is_document", "read_document"]
