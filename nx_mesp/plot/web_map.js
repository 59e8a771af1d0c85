// Draws what web_map.py describes. The user's text only ever goes in through textContent.
function drawRoute(map, data) {
  function element(tag, text, className, parent) {
    const made = L.DomUtil.create(tag, className || "", parent);
    made.textContent = text;
    return made;
  }
  const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

  let at = 0, lat = 0, lon = 0;
  const streets = data.sizes.map((size) =>
    Array.from({ length: size }, () => {
      lat += data.moves[at++];
      lon += data.moves[at++];
      return L.latLng(lat / data.steps, lon / data.steps);
    })
  );

  // One canvas path for each shade stays smooth, where one for each street would not.
  const byShade = data.shades.map(() => []);
  streets.forEach((street, i) => {
    const shade = Math.floor((data.away[i] / data.top) * byShade.length);
    byShade[Math.min(shade, byShade.length - 1)].push(street);
  });
  const bounds = L.latLngBounds(data.route);
  streets.forEach((street) => street.forEach((point) => bounds.extend(point)));
  const margin = map.getSize().x > 700 ? 250 : 20;
  map.fitBounds(bounds, { paddingTopLeft: [20, 20], paddingBottomRight: [margin, 20], maxZoom: 18, animate: false });
  const weight = streets.length > 5000 ? 1.3 : 2.2;
  byShade.forEach((lines, shade) => {
    if (lines.length) L.polyline(lines, { color: data.shades[shade], weight, interactive: false }).addTo(map);
  });
  L.polyline(data.route, { color: "white", weight: 8, interactive: false }).addTo(map);
  L.polyline(data.route, { color: data.routeColour, weight: 4.5, interactive: false }).addTo(map);

  const marks = [["start", "Start"], ["end", "End"], ["farthest", "Farthest node"]].filter(([kind]) => data[kind]);
  for (const [kind, caption] of marks) {
    L.marker(data[kind].at, { icon: L.divIcon({ className: `mesp-mark mesp-${kind}`, iconSize: [16, 16] }) })
      .bindTooltip(element("span", `${caption}: ${data[kind].label}`))
      .addTo(map);
  }

  map.on("click", (click) => {
    let nearest = -1, least = 12;
    streets.forEach((street, i) => {
      const pixels = street.map((point) => map.latLngToLayerPoint(point));
      for (let j = 1; j < pixels.length; j++) {
        const apart = L.LineUtil.pointToSegmentDistance(click.layerPoint, pixels[j - 1], pixels[j]);
        if (apart < least) [nearest, least] = [i, apart];
      }
    });
    if (nearest < 0) return;
    const box = element("div", "");
    element("b", data.names[data.nameOf[nearest]] || "Unnamed street", "", box);
    element("div", `${figure(data.away[nearest])} from the route (${data.unit})`, "", box);
    L.popup().setLatLng(click.latlng).setContent(box).openOn(map);
  });

  const legend = L.control({ position: "topright" });
  legend.onAdd = () => {
    const box = element("div", "", "mesp-legend");
    element("b", data.title, "", box);
    const row = (className, caption) => {
      const line = element("div", "", "mesp-row", box);
      const swatch = element("span", "", className, line);
      element("span", caption, "", line);
      return swatch;
    };
    row("mesp-line", "Route").style.background = data.routeColour;
    for (const [kind, caption] of marks) row(`mesp-mark mesp-${kind}`, caption);
    element("div", `Distance from the route (${data.unit})`, "mesp-caption", box);
    const ramp = element("div", "", "mesp-ramp", box);
    for (const shade of data.shades) element("span", "", "", ramp).style.background = shade;
    const scale = element("div", "", "mesp-scale", box);
    for (const share of [0, 0.5, 1]) element("span", figure(share * data.top), "", scale);
    return box;
  };
  legend.addTo(map);
}
