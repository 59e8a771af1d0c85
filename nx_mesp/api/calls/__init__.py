"""The two calls that the public functions and the commands share, and their options."""
