"""Run GEMPACK's TABLO models and command files on numpy."""

from tablo.api import Model, load, run
from tablo.errors import TabloError, TabloWarning
from tablo.result import Result

__all__ = ["Model", "Result", "TabloError", "TabloWarning", "load", "run"]
