"""Adds a pilot, real results or a further survey to a study that exists.

1. `columns` lists what an export offers. `wording` says how well a column's label agrees with a
   question, `options` puts its cells in the study's words, and `matching` pairs the two sides.
2. `people` holds respondents and their answers, and joins them with those that the study has.
3. `answers` chooses the survey and the file that they go to. `further` adds a survey of its own.
4. `edit` tries the changed study, and then saves all of it or none.

docs/adding.md describes the result for users.
"""
