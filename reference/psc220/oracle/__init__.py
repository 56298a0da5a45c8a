"""Checks another billing system, or a stack of printed bills, against psc220."""
