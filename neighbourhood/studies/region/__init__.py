"""`screen`: from a grid company's register and readings to ranked substations."""
