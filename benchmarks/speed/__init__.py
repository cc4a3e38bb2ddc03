"""The fit beside scikit-learn on binned counts: `python -m benchmarks.speed`."""
