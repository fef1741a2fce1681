"""A small branch and cut for mixed-integer programs, which Numba compiles. Only `solving.solve` calls it.

It suits sparse programs in which mixed-integer rounding of sums of a few rows closes nearly all of the gap. A general
solver spends most of its time on other things.

`search` directs the work, and `tree` is the way into the compiled code. `simplex` solves the linear programs, on
`basis`, `factoring` and `factors`. `cuts` picks sums of rows for `rounding`.
"""
