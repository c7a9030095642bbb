"""How a few robots settle a violation among themselves."""
