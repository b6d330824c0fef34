"""Solve a model: closure and shocks, the linear system, the steps along the shocks, and the results."""
