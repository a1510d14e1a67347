"""Finding a policy's cost-to-go, by SDDP or by a table."""
