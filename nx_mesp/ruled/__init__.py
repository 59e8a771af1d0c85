"""Questions that need every start: the best path under a user's rules, and all optimal paths."""
