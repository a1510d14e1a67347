"""One case in many variants, and which input matters most."""
