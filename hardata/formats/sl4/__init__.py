"""GEMPACK's solution (.sl4) and coefficient (.slc) files, which are HAR files with a layout of their own."""

from hardata.formats.sl4.encode import SolutionVariable, solution_headers

__all__ = ["SolutionVariable", "solution_headers"]
