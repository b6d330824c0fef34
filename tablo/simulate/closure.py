"""Settle which components are exogenous, and explain a closure that does not add up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from hardata.display import aligned
from tablo.compute.elements import Array
from tablo.errors import Place, TabloError, plural, some
from tablo.runtime.settings import ClosureStep
from tablo.simulate.components import Components, find_variable
from tablo.simulate.numbering import Block, Numbering
from tablo.syntax.selections import Selection

UNSET, EXOGENOUS, ENDOGENOUS = range(3)
_STATUS = {"exogenous": EXOGENOUS, "endogenous": ENDOGENOUS}


def exogenous_components(components: Components, steps: Sequence[ClosureStep]) -> Array:
    status = np.full(components.numbering.size, UNSET, np.int8)
    for keyword, _, selections in steps:
        if keyword == "swap":
            _swap(components, status, *selections)
        elif keyword.startswith("rest"):
            _settle_condensed(components, status)
            status[status == UNSET] = _STATUS[keyword.split()[1]]
        else:
            for selection in selections:
                _give_status(components, status, selection, keyword)
    _settle_condensed(components, status)
    if (unset := np.flatnonzero(status == UNSET)).size:
        fault = f"the closure makes these neither exogenous nor endogenous: {components.numbering.describe(unset)}"
        raise TabloError(f"{fault}\nAfter the list of exogenous variables, add: rest endogenous;", steps[-1].place)
    return status == EXOGENOUS


def _settle_condensed(components: Components, status: Array) -> None:
    for variable, action in components.program.condensed.items():
        own = status[components.numbering.blocks[variable].span]
        own[own == UNSET] = EXOGENOUS if action == "omit" else ENDOGENOUS


def refuse_omitted(components: Components, name: Place, action: str) -> None:
    variable = find_variable(components.program, name)
    if components.program.condensed.get(variable) == "omit":
        cure = "Take it out of the Omit statement, or out of the omissions in the .sti file."
        raise TabloError(f"{variable.name} is omitted from the model, so it cannot be {action}. {cure}", name)


def _give_status(components: Components, status: Array, selection: Selection, keyword: str) -> None:
    if keyword == "endogenous":
        refuse_omitted(components, selection.name, keyword)
    chosen = components.select(selection)
    if (clash := chosen[(status[chosen] != UNSET) & (status[chosen] != _STATUS[keyword])]).size:
        other = "endogenous" if keyword == "exogenous" else "exogenous"
        fault = f"this is already {other}: {components.numbering.describe(clash)}"
        raise TabloError(f"{fault}\nTo change a closure once it is complete, use swap.", selection.name)
    status[chosen] = _STATUS[keyword]


def _swap(components: Components, status: Array, left: Selection, right: Selection) -> None:
    sides = [components.select(left), components.select(right)]
    if len(sides[0]) != len(sides[1]):
        counts = f"{plural(len(sides[0]), 'component')} on the left and {len(sides[1]):,} on the right"
        raise TabloError(f"a swap needs sides of one size, but this has {counts}", left.name)
    for selection, chosen in zip((left, right), sides, strict=True):
        refuse_omitted(components, selection.name, "swapped")
        if (status[chosen] == UNSET).any():
            raise TabloError("a swap must come after the closure's rest statement", selection.name)
        if (status[chosen] != status[chosen[:1]]).any():
            exogenous = components.numbering.describe(chosen[status[chosen] == EXOGENOUS])
            raise TabloError(f"a side of a swap cannot be partly exogenous, as here: {exogenous}", selection.name)
    if (status[sides[0]] == status[sides[1]]).any():
        both = "exogenous" if status[sides[0][0]] == EXOGENOUS else "endogenous"
        raise TabloError(
            f"{left.name.text} and {right.name.text} are both {both} here, so cannot be swapped", left.name
        )
    status[sides[0]], status[sides[1]] = status[sides[1]], status[sides[0]]


def check_count(components: Components, equations: Numbering[int], exogenous: Array, place: Place) -> None:
    endogenous = int(np.count_nonzero(~exogenous))
    if surplus := endogenous - equations.size:
        cure = f"make {plural(abs(surplus), 'more component')} {'exogenous' if surplus > 0 else 'endogenous'}"
        counts = f"{plural(endogenous, 'endogenous component')} for {plural(equations.size, 'equation')}"
        raise TabloError(f"the closure leaves {counts}: {cure}\n{_tally(components, equations, exogenous)}", place)


def _tally(components: Components, equations: Numbering[int], exogenous: Array) -> str:
    """Equations against endogenous components, by the sets that they range over."""
    groups: dict[tuple[str, ...], tuple[list[Block], list[Block]]] = {}
    for side, blocks in enumerate((equations.blocks.values(), components.numbering.blocks.values())):
        for block in blocks:
            groups.setdefault(tuple(sorted(over.name for over in block.dimensions)), ([], []))[side].append(block)
    rows = [["Sets", "Equations", "Endogenous", "Exogenous", "Difference"]]
    # A variable's equations are often split among its subsets, so rows that cancel under one superset are no clue.
    sizes, families = components.store.sets, Counter[tuple[str, ...]]()
    widest = {
        known.name: max((sizes[big].size, big.name) for big in components.program.containing(known) if big in sizes)[1]
        for known in sizes
    }
    defined = {block.name.lower().removeprefix("e_") for block in equations.blocks.values()}
    notes = []
    for sets, (own_equations, variables) in sorted(groups.items()):
        free = {block.name: int(np.count_nonzero(~exogenous[block.span])) for block in variables}
        count, endogenous = sum(block.size for block in own_equations), sum(free.values())
        title, difference = " x ".join(sets) or "(scalars)", endogenous - count
        figures = count, endogenous, sum(block.size for block in variables) - endogenous
        rows.append([title, *(f"{figure:,}" for figure in figures), f"{difference:+,}" if difference else ""])
        families[family := tuple(sorted(widest[name] for name in sets))] += difference
        # Modellers name the equation for x E_x, so a variable with no such equation is usually meant as exogenous.
        suspects = [name for name in free if (free[name] > 0) == (difference > 0) != (name.lower() in defined)]
        kind = "endogenous, with no" if difference > 0 else "exogenous, but with an"
        if difference:
            clue = f"; {kind} equation named after it: {some(suspects, most=12)}" if suspects else ""
            notes.append((family, f"Look at {title}{clue}"))
    return "\n".join([aligned(rows, 1), *(note for family, note in notes if families[family])])
