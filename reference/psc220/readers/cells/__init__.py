"""What a column of cells says, as numbers or as dates and times. Every later step uses these."""
