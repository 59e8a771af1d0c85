// Draws what web_data.py describes. The user's text only ever goes in through textContent.
const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

function drawRoute(map, data) {
  const streets = decodeStreets(data);
  const layers = {
    tiles: tileLayer(),
    area: data.areas.length ? areaLayer(map, data, streets) : null,
    streets: streetLayer(data, streets),
    existing: data.existing.length ? existingLayer(data) : null,
    people: data.people && peopleLayer(map, data),
    returns: data.returns.length ? returnLayer(data) : null,
    lines: data.lines.map((line, index) => lineLayer(data, line, index)),
    farthest: data.farthest && mark("farthest", "Farthest place", data.farthest),
  };
  // They share a canvas, where the last to be added lies on top.
  const upwards = Object.values(layers).flat().filter(Boolean), hidden = new Set();
  function setShown(layer, isShown) {
    hidden[isShown ? "delete" : "add"](layer);
    const above = upwards.slice(upwards.indexOf(layer));
    above.forEach((one) => one.remove());
    above.forEach((one) => hidden.has(one) || one.addTo(map));
  }
  if (data.isFromOsm) map.attributionControl.addAttribution(OSM_CREDIT);
  const [right, bottom] = addPanel(map, data, layers, setShown);
  const bounds = L.latLngBounds(data.lines.flatMap((line) => line.courses[0]));
  streets.forEach((street) => street.forEach((point) => bounds.extend(point)));
  if (!bounds.isValid()) bounds.extend(data.centre);
  map.fitBounds(bounds, {
    paddingTopLeft: [12, 12], paddingBottomRight: [right + 12, bottom + 12], maxZoom: 18, animate: false,
  });
  setShown(upwards[0], true);
  map.on("click", (click) => describeStreet(map, data, streets, click));
}

// OpenStreetMap's tiles must be asked for with a Referer, which only a page from the web has.
function tileLayer() {
  if (!/^https?:/.test(window.origin)) return null;
  return L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    attribution: OSM_CREDIT, referrerPolicy: "origin", maxZoom: 19, opacity: 0.45,
  });
}

function decodeStreets(data) {
  let at = 0, lat = 0, lon = 0;
  return data.sizes.map((size) =>
    Array.from({ length: size }, () => {
      lat += data.moves[at++];
      lon += data.moves[at++];
      return L.latLng(lat / data.steps, lon / data.steps);
    })
  );
}

// One canvas path for each shade stays smooth, where one for each street would not.
function streetLayer(data, streets) {
  const byShade = data.shades.map(() => []);
  streets.forEach((street, i) => byShade[data.shadeOf[i]].push(street));
  const weight = streets.length <= 5000 ? 2.2 : data.radius ? 0.8 : 1.3;
  return L.layerGroup(
    byShade.map((lines, shade) => L.polyline(lines, { color: data.shades[shade], weight, interactive: false }))
  );
}

const stepLengths = (street) => street.slice(1).map((point, i) => point.distanceTo(street[i]));
const sum = (values) => values.reduce((a, b) => a + b, 0);

function firstPart(street, share) {
  const steps = stepLengths(street), part = [street[0]];
  let left = share * sum(steps);
  for (let i = 0; i < steps.length && left > 0; left -= steps[i++]) {
    const [a, b, t] = [street[i], street[i + 1], Math.min(1, left / steps[i])];
    part.push(L.latLng(a.lat + t * (b.lat - a.lat), a.lng + t * (b.lng - a.lng)));
  }
  return part;
}

// The area is the streets within the radius, drawn as wide as a typical block.
function areaLayer(map, data, streets) {
  const lengths = streets.map((street) => sum(stepLengths(street))).sort((a, b) => a - b);
  const blockMetres = Math.min(lengths[Math.floor(0.7 * lengths.length)] || 0, 120);
  const bands = data.areas.map((area) => {
    const parts = streets.flatMap((street, i) => {
      const [fromTail, fromHead] = [area.reach[2 * i] / 100, area.reach[2 * i + 1] / 100];
      if (fromTail + fromHead >= 1) return [street];
      return [[street, fromTail], [[...street].reverse(), fromHead]]
        .filter(([, share]) => share > 0)
        .map(([line, share]) => firstPart(line, share));
    });
    return L.polyline(parts, { color: area.colour, opacity: 0.55, interactive: false });
  });
  map.on("zoomend viewreset", () => {
    const metresPerPixel = (156543 * Math.cos((data.centre[0] * Math.PI) / 180)) / 2 ** map.getZoom();
    bands.forEach((band) => band.setStyle({ weight: Math.max(4, blockMetres / metresPerPixel) }));
  });
  return L.layerGroup(bands);
}

// A dot's area is its people. All together cover a small share of the screen at first.
function peopleLayer(map, data) {
  const { at, amounts, isNear, colours } = data.people;
  const dots = at.map((place, i) =>
    L.circleMarker(place.map((value) => value / data.steps), {
      stroke: false, fillColor: colours[isNear[i]], fillOpacity: isNear[i] ? 0.45 : 0.8, interactive: false,
    })
  );
  const side = Math.min(map.getSize().x, map.getSize().y), most = amounts.reduce((a, b) => Math.max(a, b));
  const squarePixels = Math.min((0.014 * side * side) / sum(amounts), 200 / most);
  let firstZoom;
  map.on("zoomend viewreset", () => {
    firstZoom ??= map.getZoom();
    const scale = squarePixels * 2 ** Math.min(3, map.getZoom() - firstZoom);
    dots.forEach((dot, i) => dot.setRadius(Math.max(1, Math.sqrt(scale * amounts[i]))));
  });
  return L.layerGroup(dots);
}

function withFigures(layer, line) {
  const box = element("div");
  element("b", line.name, "", box);
  line.figures.forEach((figure) => element("div", figure, "", box));
  return layer.bindTooltip(box, { sticky: true });
}

function existingLayer(data) {
  const style = { color: data.existingColour, weight: data.existing.length > 20 ? 1.2 : 2 };
  const part = (course) =>
    course.length === 2 && String(course[0]) === String(course[1])
      ? L.circleMarker(course[0], { ...style, radius: 1, fillOpacity: 1 })
      : L.polyline(course, style);
  return L.layerGroup(data.existing.map((line) => withFigures(L.featureGroup(line.courses.map(part)), line)));
}

function returnLayer(data) {
  const dashed = (way, i) => L.polyline(way.courses[0], { color: data.lines[i].colour, weight: 3, dashArray: "3 6" });
  return L.layerGroup(data.returns.flatMap((way, i) => [
    withFigures(dashed(way, i), way),
    ...stopMarks(way, data.lines[i].colour, ` of ${way.name}`, 3),
  ]));
}

// The ends have marks of their own.
function stopMarks(line, color, of, radius) {
  return line.stops.slice(1, -1).map((stop, i) =>
    L.circleMarker(stop.at, { radius, color, weight: 1.5, fillColor: "white", fillOpacity: 1 })
      .bindTooltip(element("span", `Stop ${i + 2}${of}: ${stop.label}`))
  );
}

function lineLayer(data, line, index) {
  // Earlier lines are wider, so that each shows where several share a street.
  const later = data.lines.length - 1 - index;
  const weight = 4.5 + (3 * later) / Math.max(1, data.lines.length - 1);
  const of = data.isPlan ? ` of ${line.name.toLowerCase()}` : "";
  const end = mark("end", `End${of}`, line.end);
  end.on("add", () => (end.getElement().style.background = line.colour));
  return L.layerGroup([
    L.polyline(line.courses[0], { color: "white", weight: weight + (later ? 3 : 1.5), interactive: false }),
    withFigures(L.polyline(line.courses[0], { color: line.colour, weight }), line),
    ...stopMarks(line, line.colour, of, 3.5),
    mark("start", `Start${of}`, line.start),
    end,
  ]);
}

function mark(kind, caption, spot) {
  const icon = L.divIcon({ className: `mesp-mark mesp-${kind}`, iconSize: [14, 14] });
  return L.marker(spot.at, { icon }).bindTooltip(element("span", `${caption}: ${spot.label}`));
}

function describeStreet(map, data, streets, click) {
  let chosen = -1, least = 12;
  streets.forEach((street, i) => {
    const pixels = street.map((point) => map.latLngToLayerPoint(point));
    for (let j = 1; j < pixels.length; j++) {
      const apart = L.LineUtil.pointToSegmentDistance(click.layerPoint, pixels[j - 1], pixels[j]);
      if (apart < least) [chosen, least] = [i, apart];
    }
  });
  if (chosen < 0) return;
  const box = element("div"), away = data.away.values[data.away.of[chosen]];
  element("b", data.names.values[data.names.of[chosen]] || "Unnamed street", "", box);
  element("div", away ? `${away} from ${nearest(data)}${data.measure}` : `No way to ${nearest(data)}`, "", box);
  L.popup().setLatLng(click.latlng).setContent(box).openOn(map);
}
