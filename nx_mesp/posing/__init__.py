"""From a graph and options to a `Problem`, and labels back on: for the API and the commands."""
