"""Sample data, and HAR bytes laid out by hand from the format's description, for the tests of hardata."""

import struct

import numpy as np

from hardata import Header, Set

COM = Set("COM", ["Crops", "Goods", "Services"])
REG = Set("REG", ["North", "South"])
AWKWARD = Set("ODD", ["NA", "001", "1E5", "=x", "-1", "Türkiye", "a,b", 'q"t', "#1", " lead", "'it", "Value", "a\\b"])


def flows(name="FLOW"):
    """Crops, North, North is 111, and Services, South, South is 322."""
    values = np.fromfunction(lambda c, r, s: 100 * c + 10 * r + s + 111, (3, 2, 2), dtype=np.float32)
    return Header(name, values, [COM, REG, REG], long_name="Flows by origin and destination", coefficient="FLOWS")


def every_kind():
    extremes = [0.1, -0.0, 1e-45, 3.4028235e38, 16777216, 1 / 3, -2.5e-7, np.nan, np.inf, -np.inf, 1.234, 123456792, 5]
    sparse = np.zeros((13, 2), np.float32)
    sparse[3, 1] = 7
    return [
        Header("XXCR", ["<a program>", ""], width=70, long_name="Creation", storage="FULL"),
        flows().replace(storage="FULL"),
        Header("odd", np.array(extremes, np.float32), [AWKWARD], long_name=" =SUM(A1), «odd»", storage="FULL"),
        Header("SPSE", sparse, [AWKWARD, REG], storage="SPSE"),
        Header("ACRS", sparse.T, [REG, AWKWARD], storage="FULL"),
        Header("ONE", np.float32(2.5), storage="FULL"),
        Header("INT", np.array([[1, -2], [2**31 - 1, -(2**31)]], np.int32), storage="FULL"),
        Header("MAT", np.array([[1.5], [2.5]], np.float32), storage="FULL"),
        Header("RL", np.ones((2, 1, 3), np.float32), type="RL", storage="FULL"),
        Header("UNK", np.ones((3, 2), np.float32), [Set("Unk3", size=3), REG], storage="FULL"),
        Header("ELEM", np.ones((1, 2), np.float32), [Set("E", ["only"], single=True), REG], storage="FULL"),
        Header("NONE", np.zeros((2, 0), np.float32), [REG, Set("EMPTY", [])], storage="FULL"),
        Header("NOI", np.zeros((0, 0), np.int32), storage="FULL"),
        Header("TWIN", np.array([1, 2, 3], np.float32), [Set("REG", ["a", "A", "a"])], storage="FULL"),
        Header("CON", [*AWKWARD.elements, "", "tab\t", "_x0041_", "two\r\nlines"], width=20, storage="FULL"),
        Header("0001", ["1", "2"], width=12, storage="FULL"),
        Header("A/B?", [], type="1C", width=12, storage="FULL"),
    ]


def facts(header):
    """All that must survive a round trip, with the values bit for bit."""
    values = header.values.tolist() if header.type == "1C" else header.values.tobytes("F")
    described = header.name, header.type, header.long_name, header.coefficient, header.width, header.storage
    return *described, header.sets, header.values.shape, values


def all_facts(headers):
    return [facts(header) for header in (headers.values() if hasattr(headers, "values") else headers)]


def ints(*numbers):
    return struct.pack(f"<{len(numbers)}i", *numbers)


def reals(*numbers):
    return struct.pack(f"<{len(numbers)}f", *numbers)


def four_byte(payloads):
    return b"".join(ints(len(payload)) + payload + ints(len(payload)) for payload in payloads)


def lahey(payloads):
    data = b"\xfd"
    for payload in payloads:
        opening = 1 if len(payload) < 64 else 2
        span = opening + len(payload)
        closing = 1 if span < 64 else 2
        data += (4 * len(payload) + opening - 1).to_bytes(opening, "little") + payload
        data += (4 * span + closing - 1).to_bytes(closing, "big")
    return data


def _descriptor(kind, long_name, *sizes):
    return b"    " + kind + long_name.ljust(70) + ints(len(sizes), *sizes)


def _words(*words):
    return b"".join(word.ljust(12) for word in words)


PAD = b"    "
BY_HAND = [
    *(b"REG ", _descriptor(b"1CFULL", b"Set REG", 2, 12), PAD + ints(1, 2, 2) + _words(b"T\xfcrkiye", b"USA")),
    *(b"int ", _descriptor(b"2IFULL", b"", 2, 2), PAD + ints(1, 2, 2, 1, 2, 1, 2, 11, 21, 12, 22)),
    *(b"MAT ", _descriptor(b"2RFULL", b"", 2, 1), PAD + ints(1, 2, 1, 1, 2, 1, 1) + reals(0.5, 1.5)),
    b"TRAD",
    _descriptor(b"REFULL", b"Trade", 2, 2, 1, 1, 1, 1, 1),
    PAD + ints(1, 1, 2) + _words(b"TRADE") + ints(1) + _words(b"REG", b"REG") + b"kk" + ints(0, 0, 0),
    PAD + ints(1, 2, 2) + _words(b"T\xfcrkiye", b"USA"),
    PAD + ints(3, 7, 2, 2, 1, 1, 1, 1, 1),
    PAD + ints(2, 1, 2, 1, 2, *[1] * 10),
    PAD + ints(1) + reals(11, 21, 12, 22),
    b"FEW ",
    _descriptor(b"RESPSE", b"", 5, 1, 1, 1, 1, 1, 1),
    PAD + ints(0, 1, 1) + _words(b"") + ints(1) + _words(b"Unk5") + b"u" + ints(0, 0),
    PAD + ints(1, 4, 4) + b" " * 80,
    PAD + ints(1, 1, 1, 4) + reals(9),
]


def by_hand_headers():
    """What BY_HAND holds."""
    countries = Set("REG", ["Türkiye", "USA"])
    trade = np.array([[11, 12], [21, 22]], np.float32)
    return [
        Header("REG", countries.elements, long_name="Set REG", width=12, storage="FULL"),
        Header("int", trade.astype(np.int32), storage="FULL"),
        Header("MAT", np.array([[0.5], [1.5]], np.float32), storage="FULL"),
        Header("TRAD", trade, [countries, countries], long_name="Trade", coefficient="TRADE", storage="FULL"),
        Header("FEW", np.array([0, 0, 0, 9, 0], np.float32), type="RE", storage="SPSE"),
    ]
