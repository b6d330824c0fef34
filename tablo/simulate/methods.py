"""Johansen, Euler, midpoint and Gragg, and extrapolation from their solutions.

Each works on one state vector, which holds the results so far and the updated data.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from tablo import limits
from tablo.compute.elements import Array
from tablo.errors import TabloError
from tablo.runtime.settings import Settings

# Takes a state, how far along the shocks it lies, and the length of a step; gives the state's increment.
Pass = Callable[[Array, float, float], Array]
DEFAULT_STEPS = (2, 4, 6)


class Demand(NamedTuple):
    """What automatic accuracy asks of each subinterval."""

    figures: int
    share: float
    criterion: str
    shortest: float
    stops: bool


class Method(NamedTuple):
    name: str
    steps: tuple[int, ...]
    subintervals: int = 1
    demand: Demand | None = None

    def __str__(self) -> str:
        steps = "" if self.name == "johansen" else f" {'-'.join(map(str, self.steps))}"
        parts = f", {self.subintervals} subintervals" if self.subintervals > 1 else ""
        return f"{self.name.capitalize()}{steps}{', automatic accuracy' if self.demand else parts}"


def _number(settings: Settings, keyword: str, default: float, low: float, high: float, *, whole: bool = True) -> float:
    place = settings.values.get(keyword)
    try:
        value = float(place.text) if place else default
    except ValueError:
        value = math.nan
    if not low <= value <= high or (whole and value != int(value)):
        raise TabloError(f"'{keyword}' takes a {'whole ' * whole}number from {low:,g} to {high:,.0f}", place)
    return value


def choose_method(settings: Settings) -> Method:
    name, place = settings.choice("method"), settings.values.get("steps")
    if place and not re.fullmatch(r"0*[1-9][0-9]{0,8}([\s,]+0*[1-9][0-9]{0,8}){0,2}", place.text):
        raise TabloError("steps takes one, two or three whole numbers, as in: steps = 2 4 6;", place)
    steps = tuple(sorted(map(int, re.findall("[0-9]+", place.text)))) if place else DEFAULT_STEPS
    subintervals = int(_number(settings, "subintervals", 1, 1, limits.PASSES))
    if name == "johansen":
        steps = (1,)
        if subintervals > 1:
            raise TabloError(
                "a Johansen solution has no subintervals. Use method = euler;", settings.values["subintervals"]
            )
    if len(set(steps)) < len(steps):
        raise TabloError("the numbers of steps must differ", place)
    if name != "euler" and len({count % 2 for count in steps}) > 1:
        raise TabloError(f"with {name.capitalize()}'s method the numbers of steps must be all odd or all even", place)
    if sum(steps) * subintervals > limits.PASSES:
        raise TabloError(f"a simulation can have at most {limits.PASSES:,} steps in all", place)
    if not settings.is_on("automatic accuracy"):
        return Method(name, steps, subintervals)
    if len(steps) < 3:
        fault = "automatic accuracy needs three solutions, as in: method = gragg; steps = 2 4 6;"
        raise TabloError(fault, settings.values["automatic accuracy"])
    demand = Demand(
        int(_number(settings, "accuracy figures", 4, 1, 6)),
        _number(settings, "accuracy percent", 80, 0, 100, whole=False) / 100,
        settings.choice("accuracy criterion"),
        _number(settings, "minimum subinterval length", 1e-6, 1e-12, 1, whole=False),
        settings.choice("minimum subinterval fails") == "stop",
    )
    return Method(name, steps, subintervals, demand)


def _stepping(method: str, count: int, state: Array) -> Generator[tuple[int, Array], Array, Array]:
    """Yields each step's number and state, is sent the increment there, and returns the last state."""
    if method in ("johansen", "euler"):
        for step in range(count):
            state += yield step, state
        return state
    previous, state = state, (yield 0, state) + state
    for step in range(1, count):
        increment = yield step, state
        increment *= 2
        previous += increment
        previous, state = state, previous
    return (previous + (yield count, state) + state) / 2 if method == "gragg" else state


def solutions(method: Method, one_pass: Pass, state: Array, start: float, length: float) -> list[Array]:
    """The state at the end of a subinterval, for each number of steps.

    The solutions advance side by side, so that each pass has nearly the same equations and answer as the one before.
    """
    runs = {count: _stepping(method.name, count, state.copy()) for count in reversed(method.steps)}
    waiting = {count: next(run) for count, run in runs.items()}
    finished = {}
    while waiting:
        count = min(waiting, key=lambda count: waiting[count][0] / count)
        step, current = waiting[count]
        try:
            waiting[count] = runs[count].send(one_pass(current, start + length * step / count, length / count))
        except StopIteration as stop:
            finished[count] = stop.value
            del waiting[count]
    return [finished[count] for count in method.steps]


def extrapolate(method: str, steps: Sequence[int], states: Sequence[Array]) -> Array:
    """Richardson's: the polynomial in the step length through the solutions, taken at length zero."""
    lengths = [1 / count if method == "euler" else 1 / count**2 for count in steps]
    result = states[-1].copy()
    # Differences from the finest solution, so that a value on which all solutions agree stays exactly that.
    for length, state in zip(lengths[:-1], states, strict=False):
        result += math.prod(other / (other - length) for other in lengths if other != length) * (state - states[-1])
    return result
