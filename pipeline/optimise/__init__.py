"""Separation criteria, and the search for the conditions that maximise them."""
