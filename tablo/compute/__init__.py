"""Checked expressions to plans of whole-array numpy operations, and their execution."""
