"""Qualtrics: its survey file (QSF), and the export that goes with it."""
