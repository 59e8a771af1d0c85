"""The public functions: check the arguments, take the labels off, and put them back."""
