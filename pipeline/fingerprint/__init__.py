"""Runs with no standards: how informative they are, and whether a batch matches its references."""
