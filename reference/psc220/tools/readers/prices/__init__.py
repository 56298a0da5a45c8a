"""Hourly prices: which channel is the price of the zone and market wanted."""
