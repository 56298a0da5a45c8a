"""The audit of a stack of bills: its findings as a claim for a refund, with interest."""
