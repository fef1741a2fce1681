"""What exists before anybody bids: plants, networks, the calendar, and which units are on."""
