"""Reads a Qualtrics survey file (QSF), and the export that goes with it.

`items` splits the QSF's questions into items, and `logic` reads its conditions and piped text.
`flow` follows the survey from start to end, to find where each item is shown, and `stimuli` says
after which texts. `reading` matches the export's columns with the items, and `screening` finds the
attention checks among them. `versions` makes a variable for each wording that respondents saw, and
`arms` finds those that ask the same thing of each arm of an experiment.
"""
