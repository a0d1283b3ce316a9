"""`rarecall run --sweep`: one scenario at each value of a key, or at each pair of values of two."""

from rarecall.tasks.sweep.answer import run_sweep
from rarecall.tasks.sweep.text import as_csv, as_json, as_text
from rarecall.tasks.sweep.values import parse_option

__all__ = ["as_csv", "as_json", "as_text", "parse_option", "run_sweep"]
