"""The `motifstream` program. It has no Python interface: that is the `motifstream` package."""
