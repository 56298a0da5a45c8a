"""A file of bills, as people keep them. Every sheet, row and column is used, or is listed as not used."""
