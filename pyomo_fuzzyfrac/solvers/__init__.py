"""A verified answer to one linear query, from any of Pyomo's solver plugins."""
