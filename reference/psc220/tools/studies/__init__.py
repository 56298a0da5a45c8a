"""Work that bills cases many times over: portfolios, impacts and reproductions."""
