"""From a survey and its draws to results that a researcher can read."""
