"""The planner's questions, one function each."""
