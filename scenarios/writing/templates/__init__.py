"""The scenario files that `heatbid new` starts from."""
