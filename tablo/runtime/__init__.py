"""Carry out a checked program: its files, sets, reads, formulas and writes, in order."""
