"""From bids to results: commitment programs and both auctions, by the rules of docs/model.md."""
