"""The tools around the reference: they read files, write reports and look for errors.

They are tested, but not proved. Nothing in the reference imports them.
"""
