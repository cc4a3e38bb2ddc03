"""Run the repetitions that the cache lacks, then print both tables beside the paper's."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from benchmarks.paper_tables.cache import append_result, read_results
from benchmarks.paper_tables.published import TABLE_1
from benchmarks.paper_tables.repetition import Cell, run_repetition
from benchmarks.paper_tables.report import report

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "benchmarks" / "results" / "paper_tables.jsonl"
PAGE = ROOT / "docs" / "benchmarks" / "paper_tables.md"
START, END = "<!-- results -->", "<!-- end of results -->"
SEPARATION_0_LAG = 5
"""The targets are on the default fits, so these run this many times as often until they are done."""


def plan(repetitions: int) -> list[tuple[Cell, int]]:
    """All the work, in an order that keeps the cells level wherever a run is stopped."""
    cells = [Cell(*design, separated) for separated in (True, False) for design in TABLE_1]
    work = [(cell, repetition) for repetition in range(repetitions) for cell in cells]
    return sorted(work, key=lambda item: item[1] * (1 if item[0].separated else SEPARATION_0_LAG))


def run_missing(work: Sequence[tuple[Cell, int]], cache: Path, n_jobs: int = 1) -> None:
    """Run the repetitions that the cache lacks, and add each to it."""
    done = read_results(cache)
    missing = [(cell, repetition) for cell, repetition in work if repetition not in done[cell]]
    records: Any = Parallel(n_jobs, return_as="generator")(delayed(run_repetition)(*item) for item in missing)
    for number, (item, record) in enumerate(zip(missing, records, strict=True), 1):
        append_result(cache, *item, record)
        print(f"\r{number} of {len(missing)}", end="", file=sys.stderr, flush=True)
    print(file=sys.stderr)


def main() -> None:
    """Fill the cache, and print the tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper_tables", description=__doc__)
    parser.add_argument("--repetitions", type=int, default=500, help="for each cell; 0 only reads the cache")
    parser.add_argument("--jobs", type=int, default=1, help="processes to run at once")
    parser.add_argument("--cache", type=Path, default=CACHE, help="delete this file to start afresh")
    parser.add_argument("--write-docs", action="store_true", help=f"put the tables into {PAGE.name}")
    args = parser.parse_args()
    run_missing(plan(args.repetitions), args.cache, args.jobs)
    tables = report(read_results(args.cache))
    print(tables)
    if args.write_docs:
        page = PAGE.read_text(encoding="utf-8")
        before, after = page.partition(START)[0], page.partition(END)[2]
        PAGE.write_text(f"{before}{START}\n{tables}\n{END}{after}", encoding="utf-8")


if __name__ == "__main__":
    main()
