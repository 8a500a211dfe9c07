"""From a detector trace to measured peaks."""
