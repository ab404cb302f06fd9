"""From a reading to a numeric problem, and back to the user's names."""
