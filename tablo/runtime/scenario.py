"""A closure, shocks and a method given from Python, in place of those in a command file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tablo.errors import Place, Source, TabloError
from tablo.runtime.settings import Settings
from tablo.syntax import cmf_keywords as keywords
from tablo.syntax.cmf import Command, parse_cmf
from tablo.syntax.selections import Shock, parse_selections


def with_scenario(
    original: Settings,
    closure: str | Iterable[str] | None,
    shocks: str | Mapping[str, Any] | None,
    method: str | None,
    steps: int | Sequence[int] | None,
) -> Settings:
    settings = original.copy()
    if closure is not None:
        text = closure if isinstance(closure, str) else f"exogenous {' '.join(closure)}; rest endogenous"
        commands = _commands("closure", text, keywords.CLOSURE)
        if any(command.keyword != "swap" for command in commands):
            settings.closure.clear()
        settings.obey(commands)
    if shocks is not None:
        settings.shocks.clear()
        if isinstance(shocks, str):
            settings.obey(_commands("shocks", shocks, (*keywords.SHOCKS, "subtotal")))
        else:
            settings.shocks += [_shock(selection, values) for selection, values in shocks.items()]
    for keyword, value in (
        ("method", method),
        ("steps", None if steps is None else " ".join(map(str, np.ravel(steps)))),
    ):
        if value is not None:
            settings.values.pop(keyword, None)
            settings.obey(_commands(keyword, f"{keyword} = {value}", (keyword,)))
    return settings


def _commands(argument: str, text: str, allowed: Sequence[str]) -> list[Command]:
    commands, extra = parse_cmf(Source(f"<{argument}>", f"{text}\n;"), {})
    if strays := [*(command.place for command in commands if command.keyword not in allowed), *extra]:
        raise TabloError(f"this statement does not belong in the argument {argument}", strays[0])
    return commands


def _shock(selection: str, values: Any) -> Shock:
    place = Place(Source("<shocks>", selection), 0, selection)
    target, *others = parse_selections(place)
    if others:
        raise TabloError("each key of shocks names one variable, or one part of a variable", place)
    return Shock("shock", target, values, uniform=np.ndim(values) == 0)
