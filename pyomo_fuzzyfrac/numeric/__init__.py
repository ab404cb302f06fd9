"""A problem as arrays, and what counts as equal. Knows no model and no solver."""
