"""The charges: the split's quantities at the rates of the billed days."""
