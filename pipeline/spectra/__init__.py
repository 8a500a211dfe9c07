"""Diode-array runs: spectral purity, selectivity and curve resolution."""
