"""Answers without sampling: closed forms, recursions, variable elimination and fixed points."""
