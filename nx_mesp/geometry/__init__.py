"""Coordinates, units, angles and junctions."""
