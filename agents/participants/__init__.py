"""The agents that trade."""
