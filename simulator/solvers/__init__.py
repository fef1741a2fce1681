"""Mixed-integer programs: a small builder, and one `solving.solve` that counts work rather than time."""
