"""One module a file format. `io/registry.py` has the table of them."""
