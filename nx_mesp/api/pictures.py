draw = explore = to_geodataframes = None
