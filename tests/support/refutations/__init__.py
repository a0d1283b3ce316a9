"""Data against each claim of the kind `result`: see studies/test_refutations.py."""
