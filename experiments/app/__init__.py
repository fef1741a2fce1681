"""The classroom app: a page served on this computer only."""
