"""A small, seeded run of the benchmark that reproduces the paper's tables."""

from benchmarks.paper_tables.__main__ import run_missing
from benchmarks.paper_tables.cache import read_results
from benchmarks.paper_tables.repetition import Cell
from benchmarks.paper_tables.report import report, summarise, targets


def test_a_short_run_meets_the_targets_and_can_be_resumed(tmp_path):
    cache, cells = tmp_path / "cache.jsonl", [Cell(1, 50, 10, True), Cell(2, 50, 10, True)]
    run_missing([(cell, number) for cell in cells for number in range(1, 3)], cache)
    begun = cache.read_text()
    run_missing([(cell, number) for cell in cells for number in range(1, 9)], cache)
    assert cache.read_text().startswith(begun)
    assert len(cache.read_text().split("\n")) == 17

    results = read_results(cache)
    checks = list(targets(summarise(results)))
    assert len(checks) == 8
    assert [check for check in checks if check[1] > check[2]] == []
    assert "Wu et al." in report(results)
