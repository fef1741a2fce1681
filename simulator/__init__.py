"""The rules of the world: plants, bids, clearing, selection and settlement."""
