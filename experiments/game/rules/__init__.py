"""What is played: the rounds, the bids, the bots and the scores. The simulator clears every market."""
