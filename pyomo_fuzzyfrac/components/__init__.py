"""The components that a user declares."""
