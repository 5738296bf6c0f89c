"""The benchmarks. docs/performance.md and docs/accuracy.md give their method and their figures."""
