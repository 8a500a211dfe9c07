"""Simulated runs of a few compounds at several flows."""

import csv

import numpy as np

FLOWS = (0.1, 0.2, 0.4, 0.6, 0.9, 1.3, 2.0)
FACTORS = (2.37, 2.90, 4.97, 7.35, 11.55)
SPHERISORB = (4.61, 213, 0.0430)  # Álvarez Segura (2018), table 11.1: approach III at 25 °C, in µm and mm/min
LENGTH_MM, VOID_ML, EXTRA_ML = 150, 1.5, 0.05


def van_deemter(a, b, c):
    return lambda u: a + b / u + c * u


def rows(height=None, outside=(4e-4, -1e-5, 1e-4), factors=FACTORS, flows=FLOWS, noise=0.0, seed=0, **fixed):
    """Each peak's variance follows `height(u)`, plus a0 + b0/F + c0 F in mL² from `outside` the column."""
    rng, height, table = np.random.default_rng(seed), height or van_deemter(*SPHERISORB), []
    for flow in flows:
        for number, k in enumerate(factors, 1):
            column = height(flow * LENGTH_MM / VOID_ML) / (1000 * LENGTH_MM) * (VOID_ML * (1 + k)) ** 2
            variance = (column + np.dot(outside, [1, 1 / flow, flow])) * (1 + rng.normal(0, noise))
            times = {"t_r_min": VOID_ML * (1 + k) + EXTRA_ML, "t0_min": VOID_ML + EXTRA_ML, "t_ext_min": EXTRA_ML}
            row = {"solute": f"s{number}", "flow_ml_min": flow, "length_mm": LENGTH_MM, **fixed}
            table.append(row | {key: ml / flow for key, ml in times.items()} | {"variance_min2": variance / flow**2})
    return table


def with_half_widths(table, asymmetry=1.2):
    """In place of the variances, by Foley and Dorsey's equation."""
    for row in table:
        width = np.sqrt(row.pop("variance_min2") * (1.764 * asymmetry**2 - 11.15 * asymmetry + 28))
        row.update(a_min=width / (1 + asymmetry), b_min=width * asymmetry / (1 + asymmetry))
    return table


def write(path, table, without=()):
    headings = [key for key in dict.fromkeys(key for row in table for key in row) if key not in without]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, headings, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(table)
    return path
