"""Step 2 of a day: committing units and selecting bids."""
