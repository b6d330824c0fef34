"""GEMPACK's solution (.sl4) and coefficient (.slc) files, which are HAR files with a layout of their own."""

from hardata.formats.sl4.coefficients import Coefficients
from hardata.formats.sl4.encode import SolutionVariable, solution_headers
from hardata.formats.sl4.solution import Solution

__all__ = ["Coefficients", "Solution", "SolutionVariable", "solution_headers"]
