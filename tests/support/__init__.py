"""Builders of test inputs with known truth."""
