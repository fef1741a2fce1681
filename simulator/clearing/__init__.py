"""Merit-order clearing over zones and links, with the price and tie rules of both markets."""
