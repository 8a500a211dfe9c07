"""A column over its life: named peaks, ageing, control charts, faults and forecast."""
