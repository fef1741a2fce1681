"""Players who each hold one strategy from a list: what best responses, equilibria and the studies of bidding share."""
