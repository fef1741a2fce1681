"""From files to a populated model."""
