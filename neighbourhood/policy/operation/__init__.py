"""Running a case one moment at a time, with only what its operator knows."""
