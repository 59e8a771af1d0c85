"""Who is near some stops, measured on pieces of 10 m. It shares no code with nx_mesp."""

import geopandas
import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

PIECE = 10


class Measurement:
    """The walkable streets of a graph as `read_graph` gives it, in the local UTM zone.

    Nobody lives, and nothing stops, on the lines that are `out_of_reach`.
    """

    def __init__(self, G, out_of_reach=()):
        self.crs = G.graph["crs"]
        self.at = {node: (data["x"], data["y"]) for node, data in G.nodes(data=True)}
        streets = {}
        for u, v, data in G.edges(data=True):
            if not data.get("no_walking"):
                line = data.get("geometry") or shapely.LineString([self.at[u], self.at[v]])
                ends = (u, v) if line.coords[0] == self.at[u] else (v, u)
                has_homes = not any(G.nodes[end].get("no_homes") for end in ends)
                streets[shapely.normalize(line).wkb] = (*ends, has_homes, line)
        lines = geopandas.GeoSeries([row[-1] for row in streets.values()], crs=self.crs)
        self.utm = lines.estimate_utm_crs()
        lines = lines.to_crs(self.utm).to_numpy()
        number = {node: index for index, node in enumerate(G)}
        self.size = len(G)
        pieces = []
        for (u, v, has_homes, _), line in zip(streets.values(), lines, strict=True):
            count = max(3 if u == v else 1, int(np.ceil(line.length / PIECE)))
            nodes = [number[u], *range(self.size, self.size + count - 1), number[v]]
            self.size += count - 1
            pieces += [
                (nodes[i], nodes[i + 1], line.length / count, has_homes, line, (i + 0.5) / count)
                for i in range(count)
            ]
        tails, heads, metres, has_homes, whole, middles = map(np.array, zip(*pieces, strict=True))
        self.links = tails, heads, metres
        middles = shapely.line_interpolate_point(whole, middles, normalized=True)
        tunnels = shapely.STRtree(self.flat(out_of_reach))
        has_homes[tunnels.query(middles, "dwithin", 0.02)[0]] = False
        self.ends = np.column_stack([tails, heads])[has_homes]
        self.metres = metres[has_homes]
        self.middles = middles[has_homes]
        self.tree = KDTree(shapely.get_coordinates(self.middles))
        lived_on = [line for line, row in zip(lines, streets.values(), strict=True) if row[2]]
        self.extent = shapely.MultiLineString(lived_on).convex_hull.buffer(500)

    def flat(self, shapes, crs=None):
        return geopandas.GeoSeries(list(shapes), crs=crs or self.crs).to_crs(self.utm).to_numpy()

    def pieces_on(self, lines):
        """The middles of the pieces that these lines run along."""
        is_on = shapely.distance(self.middles, shapely.union_all(self.flat(lines))) < 0.05
        middles = geopandas.GeoSeries(self.middles[is_on], crs=self.utm)
        return shapely.get_coordinates(middles.to_crs(self.crs).to_numpy())

    def walks_from(self, stops):
        """The distance of each piece's middle from the nearest of these points."""
        gaps, pieces = self.tree.query(shapely.get_coordinates(self.flat(shapely.points(stops))))
        pieces = np.unique(pieces[gaps < 500])
        tails, heads, metres = self.links
        # One more node stands for all the stops, half a piece from each end of theirs.
        starts = self.ends[pieces].ravel()
        tails = np.append(tails, np.full(len(starts), self.size))
        heads = np.append(heads, starts)
        metres = np.append(metres, np.repeat(self.metres[pieces] / 2, 2))
        order = np.argsort(metres)
        _, first = np.unique((tails * (self.size + 1) + heads)[order], return_index=True)
        kept = order[first]
        links = coo_array((metres[kept], (tails[kept], heads[kept])), (self.size + 1,) * 2)
        distance = dijkstra(links.tocsr(), directed=False, indices=self.size)
        walks = distance[self.ends].min(axis=1) + self.metres / 2
        walks[pieces] = 0
        return walks

    def covered(self, stops, radius, shapes, people, crs=None):
        """The people of these points and polygons who are within `radius` of a stop."""
        walks = self.walks_from(stops)
        pieces = shapely.STRtree(self.middles)
        total = 0.0
        for shape, count in zip(self.flat(shapes, crs), people, strict=True):
            inside = shape.intersection(self.extent)
            if inside.is_empty or not count:
                continue
            if shape.area:
                count *= inside.area / shape.area
                if len(own := pieces.query(inside, "intersects")):
                    total += count * np.average(walks[own] <= radius, weights=self.metres[own])
                    continue
            gap, piece = self.tree.query(inside.centroid.coords[0])
            total += count * (gap + walks[piece] <= radius)
        return total


def stops_of(G, lines):
    return [(G.nodes[node]["x"], G.nodes[node]["y"]) for line in lines for node in line]
