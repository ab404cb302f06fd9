"""Makes the fuzzy data of a reading crisp: one treatment per file, and the ends they share."""
