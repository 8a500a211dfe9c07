"""A simulated lab for the demo, and tables of published figures."""
