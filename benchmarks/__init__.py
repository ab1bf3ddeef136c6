"""Every performance figure in the docs: run `python -m benchmarks`."""
