"""An impact study or a table of typical bills, in each format."""
