"""Who acts: market participants, operators, and their forecasts and strategies."""
