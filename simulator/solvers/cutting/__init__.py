"""A small branch and cut for days of commitment, which Numba compiles.

These programs are sparse, and rounding sums of a few balances closes nearly all of their gap. A general solver spends
most of its time on other things.

`search` directs the work, and `tree` is the way into the compiled code. `simplex` solves the linear programs, on
`basis`, `factoring` and `factors`. `cuts` picks sums of rows for `rounding`.
"""
