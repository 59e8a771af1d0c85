"""The algorithms of Kučera and Suchý's paper. docs/internals/methods.md maps the theorems."""
