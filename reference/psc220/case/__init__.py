"""What a bill is computed from: the account and its contracts, the meter and the market."""
