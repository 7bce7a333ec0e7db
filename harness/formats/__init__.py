"""The ways to answer: each with its instruction, constraint, parser and part of the fingerprint."""
