"""Syntax trees to a checked program: names, sets, indices and types. Reads no data."""
