"""Importing this registers the Gymnasium environment, as `gymnasium.make("heatbid.rl:heatbid/Bidder-v0")` does."""

from experiments.environments import register

register()
