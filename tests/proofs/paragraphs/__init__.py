"""Z3's side of the invariants.

An invariant is stated once, as a plain `@given` test in tests/leaves or tests/tariff/invariants. `stated`
runs that test's body on symbols, `every_formula` makes two claims of each formula, and `prove` decides them.
"""
