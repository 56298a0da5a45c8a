"""Meter data: which channel is the load, and which its reactive energy."""
