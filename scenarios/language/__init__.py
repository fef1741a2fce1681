"""What a scenario may say: its keys, their limits, and what costs and outages mean."""
