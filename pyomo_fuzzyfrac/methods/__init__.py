"""Solution methods, one algorithm per file."""
