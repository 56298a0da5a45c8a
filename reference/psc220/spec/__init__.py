"""The data in `spec/`: leaves, rates, surcharges and interpretations."""
