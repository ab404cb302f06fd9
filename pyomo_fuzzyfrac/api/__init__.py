"""The public functions, which join reading, solving and reporting."""
