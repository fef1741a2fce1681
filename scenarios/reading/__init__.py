"""From files, frames and overrides to one set of keys."""
