"""Load a lark grammar, keeping its LALR tables between runs."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from lark import Lark


def load_grammar(name: str, **options: Any) -> Lark:
    folder = Path(__file__).parent
    # The tables are a pickle, so they lie with our byte code and not in a temporary folder that others can write to.
    cache = folder / "__pycache__" / f"{name}.{sys.implementation.cache_tag}.tables"
    with suppress(OSError):
        cache.parent.mkdir(exist_ok=True)
    usable = os.access(cache, os.R_OK | os.W_OK) if cache.exists() else os.access(cache.parent, os.W_OK)
    text = (folder / name).read_text(encoding="utf-8")
    return Lark(text, parser="lalr", cache=str(cache) if usable else False, **options)
