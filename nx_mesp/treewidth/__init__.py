"""Dynamic programs on a tree decomposition."""
