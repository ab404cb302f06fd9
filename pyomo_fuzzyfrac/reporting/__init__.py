"""What the public functions return, with their tables and plots."""
