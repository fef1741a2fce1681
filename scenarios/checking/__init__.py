"""From keys to typed tables, with every problem named."""
