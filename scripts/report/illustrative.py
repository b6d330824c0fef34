"""The report's third part: the papers' methods on data that is not theirs."""

from collections.abc import Iterator

import numpy as np

from . import pictures
from .comparison import Comparison, labels_of, select
from .library import Library
from .markup import folded, heading, matrix, number, paragraph, picture, side_by_side, table


def sections(library: Library) -> Iterator[str]:
    yield from _value_added(library)
    yield from _fiscal_rules(library)
    yield from _supply_use(library)
    yield from _gtap_table(library)


def _value_added(library: Library) -> Iterator[str]:
    ours, names = library.result("value-added/results"), library.names()
    (regions,) = labels_of(ours["BAL"])
    yield heading("Trade in value added")
    yield paragraph(
        "The paper's table of 2019 is unpublished, so this is its method on our reconstruction of 2013, with its"
        " printed partner shares. Its Table 5 is a comparison only: a difference is no error. Value added by"
        f" destination sums to {number(ours['TIVA'].values.sum(dtype=float), 0)} million dirhams, and total value"
        f" added is {number(ours['TOTL'].values.item(), 0)}."
    )
    yield paragraph(
        "A region's row is the value added that it makes for final demand anywhere in Morocco. The paper's shares are"
        " worked out from its amounts."
    )
    shares = {"Per cent of national value added": (_table_5(library), 1)}
    yield side_by_side(shares, names, columns=("ours, 2013", "paper, 2019", "difference"))
    yield picture(
        pictures.bars([names.get(each, each) for each in regions], ours["BAL"].values, "Million dirhams"),
        "Value added sent to other regions, less that received from them. The paper's signs for 2019 differ: it finds"
        " Casablanca in deficit.",
    )
    yield folded("Value added by region and destination, million dirhams", matrix(ours["RVA"], 0))
    yield folded("Value added by sector and destination, million dirhams", matrix(ours["SVA"], 0))
    coefficients = [
        (names.get(label, label), number(value, 3))
        for name in ("SPCP", "SPCR")
        for label, value in zip(labels_of(ours[name])[0], ours[name].values, strict=True)
    ]
    yield folded(
        "Specialisation coefficients",
        paragraph(
            "These are probably too low: the paper prints only 20 flows by sector and partner, and we spread the rest."
        ),
        table(("Partner or region", "Coefficient"), coefficients),
    )


def _table_5(library: Library) -> Comparison:
    """Regions' value added for home demand, then exports to the partners that both sides name, then other exports."""
    ours, printed = library.result("value-added/results"), library.tables("value-added/published")
    home = Comparison.of(ours["HSHR"], printed["HOME"])
    named = set(labels_of(ours["PSHR"])[0]) - {"RestOfWorld"}
    abroad = Comparison.of(ours["PSHR"], printed["PART"], [[p for p in labels_of(printed["PART"])[0] if p in named]])
    our_shares = np.hstack([home.ours, abroad.ours, ours["PSHR"].values.sum() - abroad.ours.sum()])
    amounts = np.hstack([home.printed, abroad.printed, printed["PART"].values.sum() - abroad.printed.sum()])
    labels = (*home.labels[0], *(f"Exports to {partner}" for partner in abroad.labels[0]), "Other exports")
    return Comparison((labels,), our_shares, 100 * amounts / amounts.sum())


def _fiscal_rules(library: Library) -> Iterator[str]:
    rules = {
        f"{kind.capitalize()}-deficit rule": library.result(f"mopam/{kind}-rule") for kind in ("overall", "primary")
    }
    assumed = library.tables("mopam/assumed")
    panels = {
        title: {rule: result[name].values for rule, result in rules.items()}
        for title, name in (("Public debt", "DEBT"), ("Overall deficit", "DEF"), ("Primary deficit", "PDEF"))
    }
    target = next(iter(rules.values()))["TARG"].values
    panels["Public debt"]["Target"] = target
    yield heading("MOPAM's fiscal rules after a recession")
    yield paragraph(
        "Only the debt and fiscal-rule block is modelled. The paper gives neither the rules' coefficients nor a shock:"
        f" we assume a response of {assumed['C1'].values.item():g} to the output gap and"
        f" {assumed['C2'].values.item():g} to excess debt, and a recession of three years."
    )
    yield picture(pictures.paths(panels, len(target)), "The deficit widens, then both rules bring debt back.")


def _supply_use(library: Library) -> Iterator[str]:
    yield heading("From supply and use tables to basic prices")
    yield paragraph("The guide prints no such tables. This economy is invented, and small enough to work by hand.")
    yield folded("Before: use at purchasers' prices", matrix(library.tables("supply-use/data")["USE"], 0))
    yield folded("After: industries' sales at basic prices", matrix(library.result("supply-use/results")["FLOW"], 1))


def _gtap_table(library: Library) -> Iterator[str]:
    ours = library.result("gtap-table/results")
    (sectors,) = labels_of(ours["OUTP"])
    source, prepared = select(ours["GDP"], [["Source", "Prepared"]])
    yield heading("Preparing a table for GTAP")
    yield paragraph(
        "The concordance and the VAT rates are the chapter's, but the table is SYNTHETIC and describes no economy."
        f" It balances after each step. Its GDP is {number(source, 0)} from incomes before, and"
        f" {number(prepared, 0)} from spending after."
    )
    columns = {"Output": "OUTP", "Labour": "LABR", "Capital": "CPTL", "Tax on output": "OTAX", "Import duty": "AI27"}
    rows = ([sector, *(number(ours[h].values[n], 0) for h in columns.values())] for n, sector in enumerate(sectors))
    yield folded(f"The synthetic table in {len(sectors)} GTAP sectors", table(("", *columns), rows))
