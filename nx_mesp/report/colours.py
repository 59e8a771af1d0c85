"""The colours that files and pictures share."""

import numpy as np

LINE_COLOURS = (
    *("#d7191c", "#1f4fd8", "#ff8c00", "#c51bc5", "#008a45"),
    *("#8c510a", "#00b7d4", "#ff77a8", "#6a3d9a", "#b8a800"),
)
EXISTING_COLOUR = "#b07d12"
# Beyond the radius, and within it.
COVERED_COLOURS = ("#c9c9c9", "#6cc4b0")
# The area that the existing lines serve, and that which new ones add.
AREA_COLOURS = ("#9fdccd", "#ffd95a")
# People beyond the radius, and within it or where there is none.
PEOPLE_COLOURS = ("#8e24aa", "#24484f")


def line_colour(index: int) -> str:
    return LINE_COLOURS[index % len(LINE_COLOURS)]


def ramp(count: int) -> list[str]:
    """Return so many colours, from near to far."""
    from matplotlib import colormaps, colors

    return list(map(colors.to_hex, colormaps["viridis"](np.linspace(0, 0.9, count))))
