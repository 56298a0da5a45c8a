"""Step 1: from paths to the bytes, text and sheets of each file."""
