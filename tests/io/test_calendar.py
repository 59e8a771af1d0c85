"""Which of a feed's routes count as running."""

import datetime
import io
import re
import zipfile

import pytest

from nx_mesp import ReadError, read_graph
from nx_mesp.io.gtfs.calendar import running_trips
from nx_mesp.io.gtfs.feed import feeds_in
from nx_mesp.io.source import Source

pytestmark = pytest.mark.filterwarnings("ignore::nx_mesp.io.source.ReadWarning")

DAYS = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
WORKING = "1,1,1,1,1,0,0"
DAILY = "1,1,1,1,1,1,1"
WEEKEND = "0,0,0,0,0,1,1"
FRIDAY = "0,0,0,0,1,0,0"


def archive(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return stream.getvalue()


def feed(periods, exceptions=(), trips=None, **more_files):
    """Each service has one trip, or as many as `trips` says. Its route is its name up to a dash."""
    services = dict.fromkeys(row.split(",")[0] for row in (*periods, *exceptions))
    rows = [
        f"{s.partition('-')[0]},{s},{s}{n}"
        for s in services
        for n in range((trips or {}).get(s, 1))
    ]
    files = {
        "trips.txt": ["route_id,service_id,trip_id", *rows],
        "stop_times.txt": ["trip_id,stop_id,stop_sequence", "t,a,1", "t,b,2"],
        "calendar.txt": [f"service_id,{DAYS},start_date,end_date", *periods],
        "calendar_dates.txt": ["service_id,date,exception_type", *exceptions],
        **{f"{name}.txt": lines for name, lines in more_files.items()},
    }
    return archive({name: "\n".join(lines) for name, lines in files.items()})


def routes(content, date=None):
    [only] = feeds_in(Source(io.BytesIO(content)))
    return set(running_trips(only, date).values())


@pytest.mark.parametrize(
    "periods, exceptions, trips, running",
    [
        # A long and busy timetable is followed by a short one.
        ([f"old,{DAILY},20150101,20231231", f"a,{WORKING},20240101,20240301"], [], {"old": 3}, "a"),
        # A route is withdrawn, and nothing else changes.
        ([f"old,{DAILY},20240101,20240201", f"a,{DAILY},20240101,20241231"], [], {}, "a"),
        # One small route's dates go on for ever.
        ([f"a,{WORKING},20240101,20240601", f"b,{DAILY},20240101,99991231"], [], {"a": 9}, "ab"),
        # Weekends, Friday nights, a short event and a holiday on the first day are not typical.
        (
            [
                f"a,{WORKING},20240101,20241231",
                f"w,{WEEKEND},20240101,20241231",
                f"f,{FRIDAY},20240101,20241231",
                f"e,{DAILY},20241202,20241205",
            ],
            ["a,20240101,2", "w,20240101,1"],
            {"e": 5},
            "a",
        ),
        # Only single dates.
        ([], [f"a,202405{day:02},1" for day in (6, 7, 8, 9)] + ["s,20240510,1"], {}, "a"),
        ([f"w,{WEEKEND},20240101,20241231"], [], {}, "w"),
    ],
)
def test_a_typical_weekday_of_the_latest_timetable(periods, exceptions, trips, running):
    assert routes(feed(periods, exceptions, trips)) == set(running)


def day_taken(content):
    with pytest.warns(UserWarning) as notes:
        routes(content)
    return re.search(r"\d{4}-\d\d-\d\d", str(notes[0].message))[0]


def test_the_day_is_one_that_the_feed_vouches_for():
    periods = [f"a,{WORKING},20240101,20240531", f"b,{WORKING},20240601,20290101"]
    info = ["feed_lang,feed_start_date,feed_end_date", "en,20240214,20240531"]
    assert day_taken(feed(periods)) == "2024-06-03"
    assert day_taken(feed(periods, feed_info=info)) == "2024-02-14"
    for ends in ("en,,", "en,20350101,20350201", "en,soon,"):
        assert day_taken(feed(periods, feed_info=[info[0], ends])) == "2024-06-03"


def test_a_trip_with_a_frequency_counts_for_all_its_departures():
    periods = [f"tram,{WORKING},20240201,20240630", f"boat,{WORKING},20240201,20261231"]
    every_ten_minutes = ["trip_id,start_time,end_time,headway_secs", "tram0,05:00:00,23:00:00,600"]
    assert routes(feed(periods, trips={"boat": 6})) == {"boat"}
    assert routes(feed(periods, trips={"boat": 6}, frequencies=every_ten_minutes)) == {
        "boat",
        "tram",
    }


@pytest.mark.parametrize("is_noisy", [False, True])
def test_services_of_one_date_each_form_timetables_too(is_noisy):
    days = [datetime.date(2024, 2, 5) + datetime.timedelta(index) for index in range(84)]
    services = {f"{'old' if day.month < 4 else 'new'}-{day:%j}": day for day in days}
    trips = {name: 60 + is_noisy * index % 17 for index, name in enumerate(services)}
    exceptions = [f"{name},{day:%Y%m%d},1" for name, day in services.items()]
    assert routes(feed([], exceptions, trips)) == {"new"}


def test_the_day_is_no_holiday():
    assert day_taken(feed([f"a,{DAILY},20250101,20251231"])) == "2025-01-02"
    assert day_taken(feed([f"a,{DAILY},20241224,20250331"])) == "2025-01-02"
    assert day_taken(feed([], ["a,20250101,1"])) == "2025-01-01"
    term = [f"a-term,{WORKING},20250203,20250627", f"school,{WORKING},20250203,20250627"]
    trips = {"a-term": 10, "school": 2, "a-summer": 7}
    assert routes(feed([*term, f"a-summer,{WORKING},20250630,20250725"], [], trips)) == {
        "a",
        "school",
    }
    assert routes(feed([*term, f"a-summer,{WORKING},20250630,20251130"], [], trips)) == {"a"}
    busier = trips | {"a-summer": 13}
    assert routes(feed([*term, f"a-summer,{WORKING},20250630,20250725"], [], busier)) == {"a"}


TWO_ROUTES = feed([f"a,{WORKING},20240102,20240630", f"w,{WEEKEND},20240102,20240630"])


def test_a_note_names_the_day_and_counts_what_is_left_out():
    with pytest.warns(UserWarning, match="Tuesday 2024-01-02; 1 of 2 routes do not run then"):
        routes(TWO_ROUTES)
    with pytest.warns(UserWarning, match="2024-01-02; every route runs then; date= chooses"):
        routes(feed([f"a,{WORKING},20240102,20240630"]))


def test_another_day_can_be_chosen():
    assert routes(TWO_ROUTES, datetime.date(2024, 6, 30)) == {"w"}
    with pytest.raises(ReadError, match="the calendar is for 2024-01-02 to 2024-06-30"):
        routes(TWO_ROUTES, datetime.date(2024, 7, 1))


def test_a_broken_date_names_its_line():
    with pytest.raises(ReadError, match=r"calendar\.txt, line 2: '2024-13' is no date"):
        routes(feed([f"a,{DAILY},2024-13,20240630"]))


def test_feeds_inside_an_archive():
    one = archive({"readme.txt": "", "data/bus.zip": TWO_ROUTES})
    assert routes(one) == {"a"} and list(read_graph(io.BytesIO(one))) == ["a", "b"]
    both = archive({"bus.zip": TWO_ROUTES, "rail.zip": TWO_ROUTES, "other.zip": archive({"a": ""})})
    assert len(feeds_in(Source(io.BytesIO(both)))) == 2
    with pytest.raises(ReadError, match="several GTFS feeds"):
        read_graph(io.BytesIO(both))
