"""Variants of a case, run under strategies through years. Only this layer starts workers or trains for a study."""
