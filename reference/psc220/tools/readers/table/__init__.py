"""Step 2: from text and sheets to a table with a header."""
