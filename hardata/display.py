"""A header as a table for people to read: plain text, or HTML for a notebook."""

from itertools import islice, product
from math import prod

from hardata.header import Header, UnknownHeader


def dimensions(header: Header) -> str:
    """The sets and sizes in a few words, such as `COM(3) x REG(10)`."""
    if isinstance(header, UnknownHeader):
        return "not decoded"
    if header.type == "1C":
        return f"{len(header.values)} string{'' if len(header.values) == 1 else 's'}"
    if header.sets:
        return " x ".join(f"{each.name}({each.size})" for each in header.sets)
    return " x ".join(map(str, header.values.shape)) or "scalar"


def title(header: Header) -> str:
    return f"{header.name}: {header.long_name.strip()}" if header.long_name.strip() else header.name


def number(value: float) -> str:
    """Seven significant digits, which is about all that single precision holds; whole numbers in full."""
    return f"{value:.0f}" if isinstance(value, int) or 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"


def table(header: Header, most_rows: int | None = None, most_columns: int | None = None) -> tuple[list[list[str]], int]:
    """The rows of a table, titles first, and how many of its columns hold labels. The last set runs across."""
    if header.type == "1C":
        return [["", "String"], *([str(n), text] for n, text in enumerate(header.values[:most_rows].tolist(), 1))], 2
    axes = header.axes
    down = axes if len(axes) < 2 else axes[:-1]
    titles = [axis.name for axis in down]
    across: tuple[str, ...] = ("Value",)
    values = header.values[..., None]
    if len(axes) >= 2:
        titles[-1] += f"\\{axes[-1].name}"
        across, values = axes[-1].labels[:most_columns], header.values[..., :most_columns]
    rows = [[*titles, *across]]
    for cell in islice(product(*(enumerate(axis.labels) for axis in down)), most_rows):
        index = tuple(at for at, _ in cell)
        rows.append([*(label for _, label in cell), *map(number, values[index].tolist())])
    return rows, len(down)


def aligned(rows: list[list[str]], left: int | set[int]) -> str:
    """Rows in columns. `left` says which are aligned left: the first so many, or those in a set."""
    lefts = set(range(left)) if isinstance(left, int) else left
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if n in lefts else str.rjust for n in range(len(widths))]
    return "\n".join(
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)).rstrip() for row in rows
    )


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def plain_table(header: Header) -> str:
    """A title line and a labelled table of every value, with no final newline."""
    return f"{printable(title(header))}\n{aligned(*table(header))}"


def summary(header: Header) -> str:
    """What `repr` shows: a description and the first few values."""
    first = f"<Header {printable(title(header))} [{header.type}, {dimensions(header)}]>"
    if isinstance(header, UnknownHeader):
        return first
    return f"{first}\n{aligned(*table(header, 10, 6))}" + ("\n..." if _is_cut(header, 10, 6) else "")


def html_table(header: Header) -> str:
    from html import escape

    caption = escape(f"{title(header)} [{dimensions(header)}]")
    if isinstance(header, UnknownHeader):
        return f"<p>{caption}</p>"
    (titles, *rows), labels = table(header, 40, 20)
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in titles)]
    for row in rows:
        tags = ["th"] * labels + ["td"] * (len(row) - labels)
        lines.append("".join(f"<{tag}>{escape(cell)}</{tag}>" for tag, cell in zip(tags, row, strict=True)))
    note = " (the first rows and columns)" if _is_cut(header, 40, 20) else ""
    return f"<table><caption>{caption}{note}</caption>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _is_cut(header: Header, rows: int, columns: int) -> bool:
    shape = header.values.shape
    return prod(shape) > rows if len(shape) < 2 else prod(shape[:-1]) > rows or shape[-1] > columns
