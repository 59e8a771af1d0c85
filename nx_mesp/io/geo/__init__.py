"""Maps, with the `geo` extra: measuring, joining lines, and snapping points to nodes."""
