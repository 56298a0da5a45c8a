"""The case file, and the files of rates that share its tables."""
