"""From YAML and tables to one checked, frozen Case."""
