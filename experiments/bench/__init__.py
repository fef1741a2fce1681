"""`heatbid bench`: speed as ratios, each measured within one run and on the same days."""
