"""Declares every setting once. It imports nothing heavy, since `--help` reads it."""
