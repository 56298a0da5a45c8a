"""Case, meter and market files, read into the types of `psc220.case`.

A file goes one way: `files`, `table`, `columns`, `series`. `meter` and `prices` take it through those steps
and choose among its channels, and `case` reads a case file and all that it names.
"""
