"""What stored heat is worth: the heat that it will displace, on the days that its owner can expect.

`seasons` gives those days' loads and limits, and `offers` their prices. `displacement` works out what a store would
trade on each, and `valuation` runs back through them to the present.
"""
