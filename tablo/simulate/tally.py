"""Count equations against endogenous components, and show where a closure does not add up."""

from __future__ import annotations

import re
from collections import Counter, defaultdict

import numpy as np

from hardata.display import aligned
from hardata.errors import counted, listing
from tablo.compute.elements import Array
from tablo.errors import Place, TabloError
from tablo.simulate.components import Components
from tablo.simulate.numbering import Block, Numbering

MOST_ROWS = 12
Sets = tuple[str, ...]


def check_count(components: Components, equations: Numbering[int], exogenous: Array, place: Place) -> None:
    endogenous = int(np.count_nonzero(~exogenous))
    if surplus := endogenous - equations.size:
        cure = f"make {counted(abs(surplus), 'more component')} {'exogenous' if surplus > 0 else 'endogenous'}"
        counts = f"{counted(endogenous, 'endogenous component')} for {counted(equations.size, 'equation')}"
        tally = _tally(components, equations, exogenous, surplus)
        raise TabloError(f"the closure leaves {counts}: {cure}\n{tally}", place)


def _sets_of(block: Block) -> Sets:
    return tuple(sorted(over.name for over in block.dimensions))


def _named_after(equation: Block, variables: dict[str, Block]) -> Block | None:
    """Modellers name the equation for x E_x, or its parts E_xA, E_xB or E_x1, E_x2."""
    name = equation.name.lower().removeprefix("e_")
    owner = variables.get(name) or variables.get(re.sub(r"_?([a-z]|[0-9]+)$", "", name))
    return owner if owner and equation.size <= owner.size else None


def _families(components: Components) -> dict[str, str]:
    """For each set, the widest that holds it. Rows that cancel under one such set are no clue."""
    sets = components.store.sets
    return {
        known.name: max((sets[big].size, big.name) for big in components.program.containing(known) if big in sets)[1]
        for known in sets
    }


def _tally(components: Components, equations: Numbering[int], exogenous: Array, surplus: int) -> str:
    """Equations against endogenous components, by the sets that they range over."""
    variables = {block.name.lower(): block for block in components.numbering.blocks.values()}
    groups: dict[Sets, list[Block]] = defaultdict(list)
    for block in variables.values():
        groups[_sets_of(block)].append(block)
    counts, defined = Counter[Sets](), set()
    for equation in equations.blocks.values():
        owner = _named_after(equation, variables)
        counts[_sets_of(owner or equation)] += equation.size
        defined.add(owner and owner.name)
    rows, notes, widest, families = [], [], _families(components), Counter[Sets]()
    for sets in sorted({*groups, *counts}):
        free = {block.name: int(np.count_nonzero(~exogenous[block.span])) for block in groups[sets]}
        endogenous = sum(free.values())
        title, difference = " x ".join(sets) or "(scalars)", endogenous - counts[sets]
        figures = counts[sets], endogenous, sum(block.size for block in groups[sets]) - endogenous
        rows.append([title, *(f"{figure:,}" for figure in figures), f"{difference:+,}" if difference else ""])
        families[family := tuple(sorted(widest[name] for name in sets))] += difference
        if difference:
            suspects = [name for name in free if (free[name] > 0) == (difference > 0) != (name in defined)]
            kind = "endogenous, with no" if difference > 0 else "exogenous, but with an"
            clue = f"; {kind} equation named after it: {listing(suspects, most=12)}" if suspects else ""
            notes.append((family, difference, f"Look at {title}{clue}"))
    notes = [note for note in notes if families[note[0]]]
    # Swaps across sets leave differences that cancel, so one that is the whole surplus is the best clue.
    notes = [note for note in notes if note[1] == surplus] or notes
    shown = rows if len(rows) <= MOST_ROWS else [row for row in rows if row[-1]]
    table = aligned([["Sets", "Equations", "Endogenous", "Exogenous", "Difference"], *shown], 1)
    hidden = [f"({counted(len(rows) - len(shown), 'row')} with no difference left out)"] * (shown != rows)
    return "\n".join([table, *hidden, *(note for _, _, note in notes)])
