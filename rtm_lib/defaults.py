"""Defaults that the library, the command line and the book share. Nothing slow is imported here."""

SEED = 1
GENERATIONS = 250
GROWTH = 0.02
ESTIMATORS = ("exact", "archive")
ESTIMATOR = ESTIMATORS[0]
#: Databases are added until every Cllr has at most this relative standard error.
PRECISION = 0.015
