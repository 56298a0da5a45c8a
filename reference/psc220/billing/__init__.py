"""Puts the paragraphs together into a bill. Works on data in memory; reads no user file."""
