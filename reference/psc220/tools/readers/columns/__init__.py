"""Step 3: from a table to channels, each a column of values with the times that the file wrote."""
