"""The iterations that methods share. Knows nothing of Pyomo."""
