"""The network that every call works on, and the graphs and hierarchies that are built from it."""
