"""Turns a case into its bills.

`editions` says which paragraph applies to each figure, and `split` has the code that all editions share.
`charges` prices the resulting kW and kWh, at the rates that `rates` finds for the billed days. Those four
folders contain the tariff's logic. `worksheet` only records each step.
"""
