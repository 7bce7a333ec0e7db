"""Computes the results of a `Design` from the models' answers.

A design and one model's `ModelAnswers` give an `Estimator` for each method. It lists the `Case`
objects to estimate, and the method gives a `Fit` for each. `Analysis` turns the fits into rows.
"""
