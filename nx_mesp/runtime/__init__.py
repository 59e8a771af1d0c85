"""Numba, the clock, interrupts, limits and extras, with no knowledge of graphs."""
