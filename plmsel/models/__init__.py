"""Splines, penalties, solvers and estimators: arrays in, no biology, no files."""
