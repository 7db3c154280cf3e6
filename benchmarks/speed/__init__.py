"""Speed and memory, beside other trackers. `docs/benchmarks.md` has the method."""
