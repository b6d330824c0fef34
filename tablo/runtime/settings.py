"""What a command file asks for, with GEMPACK's defaults for all that it leaves out."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from hardata.suggest import did_you_mean
from tablo.errors import Diagnostic, ManyErrors, Place, TabloError
from tablo.syntax import cmf_keywords as keywords
from tablo.syntax.cmf import Command
from tablo.syntax.selections import ByValue, Selection, Shock, parse_by_value, parse_selections, parse_shock

_DEFAULTS = {
    **dict.fromkeys(("check-on-read elements", "assertions", "simulation", "postsim", "whs"), "yes"),
    **dict.fromkeys(("check-on-read sets", "range test initial values", "range test updated values"), "warn"),
    "method": "gragg",
    "accuracy criterion": "data",
    "minimum subinterval fails": "stop",
}
# Options whose yes is another statement's no.
_SKIPS = {"nsm": "simulation", "neq": "simulation", "nas": "assertions"}
_CHECKS_ON_READ = ("check-on-read elements", "check-on-read sets", "check-on-read coefficients")
_UNWRITTEN = ("slc file", "udc file", "avc file", "cvl file", "sui")
_BY_VALUE = re.compile(r"=\s*\w+\s+value", re.IGNORECASE)
_SWALLOWED = re.compile(r"\n\s*(?:[at]?shock|swap|final_level|method|steps|subtotal)\b[^\n=]*=", re.IGNORECASE)


class ClosureStep(NamedTuple):
    keyword: str
    place: Place
    selections: list[Selection]
    by_value: ByValue | None = None


class Subtotal(NamedTuple):
    description: str
    selections: list[Selection]


class Binding(NamedTuple):
    logical: Place
    path: Place


class Settings:
    def __init__(self, path: Path) -> None:
        self.path = path  # of the command file, or of a TABLO file that is run alone
        self.choices: dict[str, str] = {}
        self.values: dict[str, Place] = {}
        self.files: dict[str, dict[str, Binding]] = {keyword: {} for keyword in keywords.FILES}
        self.closure: list[ClosureStep] = []
        self.shocks: list[Shock] = []
        self.subtotals: list[Subtotal] = []
        self.warnings: list[Diagnostic] = []

    def copy(self) -> Settings:
        twin = Settings(self.path)
        vars(twin).update({name: value.copy() for name, value in vars(self).items() if name != "path"})
        return twin

    def choice(self, keyword: str) -> str:
        return self.choices.get(keyword) or _DEFAULTS.get(keyword, "no")

    def is_on(self, keyword: str) -> bool:
        return self.choice(keyword) == "yes"

    def obey(self, commands: Iterable[Command]) -> None:
        errors = []
        for command in commands:
            try:
                self._obey(command)
            except TabloError as error:
                errors.append(error.diagnostic)
        if errors:
            raise ManyErrors(errors)

    def _obey(self, command: Command) -> None:
        keyword = command.keyword
        if keyword in keywords.CLOSURE:
            self.closure.append(_closure_step(command))
        elif keyword in keywords.SHOCKS:
            self.shocks.append(parse_shock(keyword, command.rest))
        elif keyword in keywords.TUNING:
            _refuse_second_statement(command.rest, 1)
        else:
            subject, value = command.sides()
            if keyword in ("subtotal", "verbal description"):
                self._warn_of_swallowed_statement(value)
            else:
                _refuse_second_statement(value, 0)
            if keyword == "subtotal":
                self.subtotals.append(Subtotal(" ".join(value.text.split()), parse_selections(subject)))
            elif keyword in keywords.FILES:
                self._bind(command, subject, value)
            elif subject.text:
                raise TabloError(f"expected = after '{command.place.text}'", subject)
            else:
                self._set(keyword, value)

    def _bind(self, command: Command, logical: Place, path: Place) -> None:
        if len(logical.text.split()) != 1:
            raise TabloError(f"expected one logical name, as in: {command.keyword} DATA = data.har;", command.place)
        earlier = self.files[command.keyword].setdefault(logical.text.lower(), Binding(logical, path))
        if earlier.path.text.lower() != path.text.lower():
            raise TabloError(f"{logical.text} is already {earlier.path.text}, at line {earlier.path.line}", logical)

    def _set(self, keyword: str, value: Place) -> None:
        earlier = self.values.setdefault(keyword, value)
        if earlier.text.lower().split() != value.text.lower().split() and keyword != "verbal description":
            raise TabloError(f"'{keyword}' is already {earlier.text}, at line {earlier.line}. Remove one.", value)
        if keyword in _UNWRITTEN and value.text.lower() != "no":
            self._warn(value, f"the extra file that '{keyword}' asks for is not written. Use Write statements instead.")
        if keyword not in keywords.CHOICES:
            return
        word = self.choices[keyword] = choose(keyword, value)
        if keyword == "check-on-read all":
            self.choices.update(dict.fromkeys(_CHECKS_ON_READ, word))
        elif keyword in _SKIPS and word == "yes":
            self.choices[_SKIPS[keyword]] = "no"
        elif keyword == "nwt" and word == "yes":
            raise TabloError(f"NWT is not supported. {keywords.REFUSED['newton']}", value)

    def _warn(self, place: Place, message: str) -> None:
        self.warnings.append(Diagnostic(place, message, "warning"))

    def _warn_of_swallowed_statement(self, description: Place) -> None:
        if _SWALLOWED.search(description.text):
            self._warn(description, "this description runs on over what looks like a statement. Is its ';' missing?")


def choose(keyword: str, value: Place) -> str:
    choices, written = keywords.CHOICES[keyword], value.text.lower()
    fitting = [word for word in choices if written and word.startswith(written)]
    if len(fitting) != 1:
        hint = did_you_mean(written, choices)
        raise TabloError(f"'{keyword}' can be {' or '.join(choices)}; '{value.text}' is not supported.{hint}", value)
    return fitting[0]


def _closure_step(command: Command) -> ClosureStep:
    keyword, place, rest = command
    if keyword.startswith("rest"):
        if rest.text:
            raise TabloError(f"expected ';' after '{place.text}'", rest)
        return ClosureStep(keyword, place, [])
    if keyword != "swap" and _BY_VALUE.search(rest.text):
        selection, by_value = parse_by_value(rest)
        return ClosureStep(keyword, place, [selection], by_value)
    return ClosureStep(keyword, place, parse_selections(rest, "swap" if keyword == "swap" else "selections"))


def _refuse_second_statement(stretch: Place, equals_signs: int) -> None:
    if "\n" in stretch.text and stretch.text.count("=") > equals_signs:
        raise TabloError("this statement runs into the next one. Is its ';' missing?", stretch)
