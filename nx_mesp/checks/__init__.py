"""Checks of an answer. `verify` and its certificate checkers share no code with any method."""
