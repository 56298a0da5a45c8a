"""Meters and prices from arrays of values and times.

`shapes`, `numbers`, `floats` and `stamps` parse the arrays exactly, `zones` and `placing` give each value its
instant, and `readings` checks the values. The tools that read files use the same steps.
"""
