"""What `python scripts/demo.py` does once the project is installed."""

import argparse
import sys
from pathlib import Path

import hardata
import tablo
from hardata.display import aligned

from .library import Library
from .page import write_report
from .scores import COLUMNS, scores

ALSO_AS_CSV = ("morocco/bdata", "morocco/regsets", "morocco/riodata", "morocco/analysis")


def main(root: Path, arguments: list[str]) -> int:
    argparse.ArgumentParser(
        description="Run every model in models/, compare the results with the papers, and write out/report.html."
    ).parse_args(arguments)
    library = Library(root)
    report = library.out / "report.html"
    try:
        library.run(lambda job: _say(f"Running {job}"))
        _say("Writing the CSV files and the report")
        for name in ALSO_AS_CSV:
            hardata.write(library.result(name), f"{library.out / name}/")
        results = scores(library)
        write_report(library, results, report)
    except (tablo.TabloError, hardata.HarError, OSError) as error:
        _say(str(error))
        return 1
    print("\nOur results against the papers. Morocco's interregional data is a reconstruction from printed tables.\n")
    print(aligned(map(list, [COLUMNS, *(score.cells for score in results)]), len(COLUMNS)))
    print(f"\nHAR and CSV files: {library.out}\nOpen in a browser: {report}")
    return 0


def _say(message: str) -> None:
    print(message, file=sys.stderr)
