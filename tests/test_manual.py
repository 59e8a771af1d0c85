"""The manual: its links, its code, and the figures that it quotes."""

import inspect
import re
import runpy
import zipfile
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import FunctionDoc
from shapely import Point

import nx_mesp
from nx_mesp.cli.main import main
from tests.maps import at, named_grid
from tests.support import CORPUS, needs_corpus, run

osmium = pytest.importorskip("osmium")
pytestmark = pytest.mark.usefixtures("in_a_folder")
ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / page).read_text("utf-8").replace("\\\n", "")
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def printed(page):
    commands = [block for block in blocks(page, "sh") if block.startswith("nx-mesp")]
    return [run(command.removeprefix("nx-mesp")).stdout for command in commands]


def test_the_commands_and_the_code_run():
    Path("town.osm").write_text(named_grid())
    with osmium.SimpleWriter("porto-alegre.osm.pbf") as writer:
        for element in osmium.FileProcessor("town.osm"):
            writer.add(element)
    homes = "".join("{},{},10\n".format(*at(*spot)) for spot in ((1, 0), (7, 5), (5, 7)))
    Path("porto-alegre-people.csv").write_text(f"lon,lat,population\n{homes}")
    with zipfile.ZipFile("porto-alegre-gtfs.zip", "w") as feed:
        stops = "stop_id,stop_lon,stop_lat\na,{},{}\nb,{},{}\n".format(*at(0, 1), *at(2, 1))
        feed.writestr("stops.txt", stops)
        feed.writestr("trips.txt", "route_id,trip_id\nr,t\n")
        feed.writestr("stop_times.txt", "trip_id,stop_id,stop_sequence\nt,a,1\nt,b,2\n")
    before, after = printed("docs/tutorials/maps.md")
    assert "10, 33.3% of all" in before and "30, 100.0% of all" in after
    assert Path("plan.gpkg").exists() and Path("plan.html").exists()
    run("solve town.osm --access either -o city.graphml")
    census = geopandas.GeoDataFrame({"residents": [9]}, geometry=[Point(at(3, 3))], crs=4326)
    census.to_file("census.gpkg")
    scope = {}
    for code in blocks("docs/tutorials/maps.md", "python"):
        exec(code, scope)
    assert scope["plan"].covered == 30 and scope["G"].graph["population_outside"] == 0
    for page in ("README.md", "docs/how-to/networkx.md", "docs/how-to/turns.md"):
        exec("".join(blocks(page, "python")), {})


@pytest.mark.filterwarnings("error")
def test_each_rule_of_the_guide_has_a_path():
    exec("".join(blocks("docs/how-to/rules.md", "python")), scope := {})
    G = scope["G"]
    for rules in blocks("docs/how-to/rules.md", "prolog"):
        nx_mesp.verify(G, nx_mesp.solve(G, rules=rules))
    assert sum(G.nodes[v].get("kind") == "school" for v in scope["solution"].path) >= 3


@needs_corpus
@pytest.mark.slow
def test_the_guide_quotes_what_porto_alegre_gives():
    for file in (ROOT / CORPUS / "maps").glob("porto-alegre*"):
        Path(file.name).symlink_to(file.resolve())
    _, lines = printed("docs/tutorials/maps.md")
    [quoted] = blocks("docs/tutorials/maps.md", "text")
    assert set(quoted.splitlines()) <= set(lines.splitlines())
    gain = re.search(r"([\d,]+) more than", lines)[1]
    assert f"{gain} more people" in (ROOT / "README.md").read_text("utf-8")
    exec(blocks("docs/tutorials/maps.md", "python")[0], scope := {})
    both_ways = float(re.search(r"both ways +([\d,]+),", lines)[1].replace(",", ""))
    assert scope["plan"].covered_both_ways == pytest.approx(both_ways, rel=0.001)
    before = nx_mesp.plan(scope["G"], 0, radius=400, existing=scope["existing"], **scope["streets"])
    assert f"before        {before.covered:,.0f}," in lines


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_each_script_of_the_gallery_ends_in_a_picture(script, monkeypatch):
    plt.switch_backend("Agg")
    shown = []
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gca().has_data()))
    runpy.run_path(str(script))
    plt.close("all")
    assert shown == [True]


@pytest.mark.parametrize("name", nx_mesp.__all__)
def test_each_public_name_has_a_whole_page(name):
    assert f"\n   {name}\n" in (ROOT / "docs/reference/api.md").read_text("utf-8")
    if inspect.isclass(function := getattr(nx_mesp, name)):
        return
    page = FunctionDoc(getattr(function, "orig_func", function))
    assert all(page[part] for part in ("Returns", "Raises", "See Also", "Examples"))
    described = {own.strip() for entry in page["Parameters"] for own in entry.name.split(",")}
    assert described == set(inspect.signature(function).parameters) - {"backend", "backend_kwargs"}


def test_the_page_of_the_command_line_has_every_command():
    [directive] = blocks("docs/reference/command-line.md", "{eval-rst}")
    assert set(re.search(":commands: (.*)", directive)[1].split(", ")) == set(main.commands)


PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "encodings/README.md"]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert not broken


def test_every_source_file_that_the_internals_name_exists():
    files = [file.as_posix() for file in ROOT.glob("[nt]*/**/*.py")]
    for page in ROOT.glob("docs/internals/*.md"):
        for name in re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8")):
            assert any(file.endswith(f"/{name}") for file in files), (page.name, name)


def test_the_tutorial_on_the_search_tells_what_its_script_finds(capsys):
    runpy.run_path(str(ROOT / "docs/tutorials/the_search.py"))["main"](Path())
    assert capsys.readouterr().out.splitlines() == [
        "R S O L J F C D A B: I is at distance 3",
        "B A D G F J L O S R: Q is at distance 3",
        "B A D G F J L M P T: I is at distance 2",
        "no path is within 1 of R B I Q",
        "rims: A H N P S; pivot: D",
    ]
    assert len(list(Path().glob("search-*.png"))) == 4
    for page in ("tutorials/the-search", "how-to/checking", "how-to/plans", "how-to/travel"):
        exec("".join(blocks(f"docs/{page}.md", "python")), {})
