"""The page in a real browser, with no network."""

import io
import os
import shutil

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import nx_mesp
from nx_mesp.report.colours import COVERED_COLOURS, EXISTING_COLOUR, LINE_COLOURS
from tests.maps import HOSTILE, at, named_grid, town_osm

pytest.importorskip("folium")
sync_api = pytest.importorskip("playwright.sync_api")
BROWSER = (
    os.environ.get("NX_MESP_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
)
pytestmark = [
    pytest.mark.skipif(
        BROWSER is None, reason="no chromium on PATH, and NX_MESP_BROWSER is not set"
    ),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


@pytest.fixture
def show(tmp_path):
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)
        page = browser.new_context(offline=True, viewport={"width": 1000, "height": 600}).new_page()
        errors = []
        page.route("http*://**", lambda request: request.abort())
        page.asked = []
        page.on("request", lambda request: page.asked.append(request))
        page.on("pageerror", lambda error: errors.append(error))

        def opened(web_map):
            web_map.save(str(tmp_path / "map.html"))
            page.goto((tmp_path / "map.html").as_uri())
            return page

        yield opened
        browser.close()
    assert not errors


def colour_counts(page):
    """Pixels of the route's red and of the nearest streets' purple, left of the legend."""
    pixels = imread(io.BytesIO(page.screenshot()))[:, :680, :3] * 255
    return [
        int((abs(pixels - colour).max(axis=2) < 25).sum())
        for colour in ([215, 25, 28], [68, 1, 84])
    ]


@pytest.mark.slow
def test_the_town_shows_and_its_names_stay_text(show):
    G = nx_mesp.read_graph(io.StringIO(town_osm()), directed=True)
    G = nx.relabel_nodes(G, {6: HOSTILE})
    web_map = nx_mesp.explore(G, nx_mesp.solve(G, HOSTILE, 12, "length", access="either"))
    page = show(web_map)
    assert colour_counts(page)[0] > 1000
    assert "proved optimal" in page.inner_text(".mesp-legend")
    assert "OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")
    assert page.locator(".leaflet-marker-icon").count() == 3
    page.hover(".leaflet-marker-icon.mesp-start")
    assert page.inner_text(".leaflet-tooltip") == f"Start: {HOSTILE}"
    spot = page.evaluate(f"{web_map.get_name()}.latLngToContainerPoint({list(at(1, 1))[::-1]})")
    page.mouse.click(spot["x"], spot["y"])
    assert page.inner_text(".leaflet-popup b") == HOSTILE
    assert page.title() == "" and not page.locator("img[src=x]").count()


@pytest.mark.slow
def test_a_city_of_30_000_nodes_is_a_small_page_of_few_layers(show, tmp_path):
    G = nx.grid_2d_graph(200, 150)
    G.graph["crs"] = "EPSG:4326"
    for node in G:
        G.nodes[node].update(zip("xy", at(*node), strict=True))
    for number, (u, v, data) in enumerate(G.edges(data=True)):
        bends = ", ".join("{} {}".format(*at(*spot)) for spot in np.linspace(u, v, 5))
        data.update(name=f"Street {number // 6}", geometry=f"LINESTRING ({bends})")
    web_map = nx_mesp.explore(G, nx_mesp.solve(G, (0, 75), (199, 75)))
    page = show(web_map)
    assert (tmp_path / "map.html").stat().st_size < 5e6 and min(colour_counts(page)) > 1000
    assert page.evaluate(f"Object.keys({web_map.get_name()}._layers).length") < 20


@pytest.mark.slow
def test_a_plan_shows_each_line_and_who_is_near(show):
    G = nx.grid_2d_graph(12, 12)
    G.graph["crs"] = "EPSG:4326"
    for node in G:
        G.nodes[node].update(zip("xy", at(*node), strict=True))
    old = [[(0, north) for north in range(12)], [(11, 11)]]
    page = show(nx_mesp.explore(G, nx_mesp.plan(G, 2, radius=1, existing=old, max_length=7)))
    pixels = imread(io.BytesIO(page.screenshot()))[:, :680, :3]
    for colour in (*LINE_COLOURS[:2], EXISTING_COLOUR, *COVERED_COLOURS):
        assert (abs(pixels - to_rgb(colour)).max(axis=2) < 0.05).sum() > 300, colour
    legend = page.inner_text(".mesp-legend")
    assert all(text in legend for text in ("Line 2", "Existing lines", "Within 1 (hops)"))


@pytest.fixture
def council_map():
    G = nx_mesp.read_graph(io.StringIO(named_grid()))
    people = {102: 30, 505: 50, 206: 7, 701: 20, 704: 9, 307: 2}
    question = {"weight": "length", "max_length": 310, "population": people}
    plan = nx_mesp.plan(G, radius=110, existing=[[101, 201]], **question)
    return nx_mesp.explore(G, plan), plan


@pytest.mark.slow
def test_each_layer_can_be_switched_and_comes_back_in_its_place(show, council_map):
    page = show(council_map[0])

    def picture():
        page.evaluate("new Promise(requestAnimationFrame)")
        return imread(io.BytesIO(page.screenshot()))[:, :680, :3]

    whole = picture()
    captions = page.locator(".mesp-row").all_inner_texts()
    wanted = ["Line 1", "Existing lines (1)", "People (118)", "Within 110 m"]
    assert captions[:4] == wanted and len(captions) == 6
    for box in page.get_by_role("checkbox").all():
        for is_shown in (False, True):
            box.set_checked(is_shown)
            changed = (abs(picture() - whole).max(axis=2) > 0.12).sum()
            assert changed < 10 if is_shown else changed > 100


def test_the_panel_has_the_figures_and_the_curve_before_and_after(show, council_map):
    page = show(council_map[0])
    plan = council_map[1]
    legend = page.inner_text(".mesp-legend")
    assert f"{plan.covered} people ({plan.share:.1%}) within 110 m" in legend
    assert f"{plan.covered - 30} more than the 25.4% before" in legend
    assert f"{plan.lengths[0]:.0f} m, {plan.covered - 30} people near it" in legend
    radius = float(page.get_attribute(".mesp-curve line[stroke-dasharray]", "x1"))
    bottom, _, top = (
        float(one.get_attribute("y1")) for one in page.locator(".mesp-curve line").all()[:3]
    )
    shares = []
    for curve in page.locator(".mesp-curve polyline").all():
        x, y = np.array([p.split(",") for p in curve.get_attribute("points").split()], float).T
        shares.append((np.interp(radius, x, y) - bottom) / (top - bottom))
    assert shares == pytest.approx([30 / 118, plan.share], abs=0.001)


@pytest.mark.slow
def test_on_a_phone_the_panel_leaves_the_map_free(show, council_map):
    show(council_map[0]).set_viewport_size({"width": 360, "height": 640})
    page = show(council_map[0])
    panel = page.locator(".mesp-legend").bounding_box()
    assert panel["x"] >= 0 and panel["x"] + panel["width"] <= 360 and panel["height"] < 120
    assert all(
        m.bounding_box()["y"] < panel["y"] for m in page.locator(".leaflet-marker-icon").all()
    )
    page.click("summary")
    page.get_by_label("Streets").uncheck()


@pytest.mark.slow
def test_tiles_are_asked_for_only_with_a_referer(show, council_map):
    page = show(council_map[0])
    assert [request.url for request in page.asked] == [page.url]
    # Both the page and its tiles are answered here, so nothing leaves the browser.
    html = council_map[0].get_root().render()
    page.route(
        "https://town.test/", lambda route: route.fulfill(body=html, content_type="text/html")
    )
    page.goto("https://town.test/")
    tiles = [request for request in page.asked if "tile.openstreetmap.org" in request.url]
    assert tiles and {request.headers["referer"] for request in tiles} == {"https://town.test/"}
