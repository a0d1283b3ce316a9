"""Chapters 3 and 4: RESTART with refined importance, and on several workers."""
