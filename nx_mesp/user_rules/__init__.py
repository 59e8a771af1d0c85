"""A user's own rules: an ASP program about the path, and clingo to run it.

The methods and `verify` share this package, as it is what the rules mean. docs/how-to/rules.md
describes the language.
"""
