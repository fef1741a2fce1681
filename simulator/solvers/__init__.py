"""Mixed-integer programs: a small builder, and solves on HiGHS that count work rather than time."""
