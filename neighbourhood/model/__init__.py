"""The one linopy model, its matrix form, and the solvers that take it."""
