"""Optional dependencies."""

from importlib.util import find_spec

GEO_MODULES = ("osmium", "pyogrio", "geopandas", "shapely", "pyproj", "folium", "xstatic")


class MissingExtra(ImportError):
    """The message has the command that installs it."""


def require_geo(purpose: str) -> None:
    if any(find_spec(name) is None for name in GEO_MODULES):
        raise MissingExtra(
            f'{purpose} needs the geo extra: pip install "nx-mesp[geo]", '
            'or in a clone pip install ".[geo]"'
        )
