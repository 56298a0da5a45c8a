"""Exact numbers, series, symbols, citations and the trace. Nothing here knows the tariff."""
