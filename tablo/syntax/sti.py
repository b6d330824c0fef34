"""Find the condensation in a stored-input file, which holds the answers to the prompts of GEMPACK's TABLO."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import PureWindowsPath

from tablo.errors import Source, TabloError
from tablo.syntax.nodes import Statement
from tablo.syntax.scanner import Token

_ACTIONS = {"s": "substitute", "b": "backsolve"}


def parse_sti(source: Source, model: str | None) -> list[Statement]:
    """Its Omit, Substitute and Backsolve statements; none if it is not for the TABLO file with the stem `model`."""
    answers = _answers(source)
    for _option in itertools.takewhile(lambda answer: answer.value, answers):
        pass
    tab, _information_file, choice = [*(answer.value for answer in itertools.islice(answers, 3)), "", "", ""][:3]
    if choice != "c" or (model and PureWindowsPath(tab).name.removesuffix(".tab") != model.lower()):
        return []
    statements = []
    for action in answers:
        if action.value == "o":
            names = tuple(itertools.takewhile(lambda answer: answer.value, answers))
            statements.append(Statement("omit", action, names=names))
        elif action.value in _ACTIONS and len(names := tuple(itertools.islice(answers, 2))) == 2:
            statements.append(Statement(_ACTIONS[action.value], action, names=names))
        elif action.value == "e":
            break
        elif action.value not in ("d", ""):
            raise TabloError("expected o (omit), s (substitute), b (backsolve) or e (end) here", action)
    return statements


def _answers(source: Source) -> Iterator[Token]:
    # A ! in the first column hides the line; after a blank it leaves an empty answer.
    for line in re.finditer(r"^(?!!)[^\S\n]*([^!\n]*)", source.text, re.MULTILINE):
        text = line[1].strip()
        yield Token("NAME", source, line.start(1), text, text.lower())
