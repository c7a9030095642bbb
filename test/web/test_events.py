from itertools import islice

from mrta_interval.files.state import journal, state_file
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.web import feed
from support.served import served


def add(site, *tasks):
    for task in tasks:
        assert site("POST", "tasks", {"id": task, "x": 1, "y": 0}).status == 201


def told(events, count):
    return [e.get("event") or (e["data"]["id"], e["data"]["event"]) for e in islice(events, count)]


def test_a_dropped_stream_goes_on_where_it_was_through_a_restart(site):
    with site.events() as events:
        opening = next(events)
    add(site, "a")
    with site.events(Last_Event_ID=opening["id"]) as events:
        added, assigned = islice(events, 2)
        assert (added["data"]["event"], assigned["data"]["robot"]) == ("added", "ada")
    site.do(site.team.kill_allocator)
    site.let_drive()
    site.do(site.team.start_allocator)
    with site.events(Last_Event_ID=assigned["id"]) as events:
        assert told(events, 2) == [("a", "begun"), ("a", "done")]


def test_a_follower_far_behind_gets_every_event_once_and_in_order(monkeypatch):
    monkeypatch.setattr(feed, "RECENT_EVENTS", 3)
    monkeypatch.setattr(journal, "PAGE_LENGTH", 4)
    tasks = [f"t{n}" for n in range(30)]
    with served({}) as site:
        add(site, *tasks[:15])
        with site.events("events?after=0") as events:
            add(site, *tasks[15:])
            assert told(events, 30) == [(task, "added") for task in tasks]


def test_a_gap_is_named(monkeypatch):
    monkeypatch.setattr(state_file, "EVENTS_KEPT", 2)
    with served({}) as site:
        add(site, "a", "b", "c", "d")
        with site.events(Last_Event_ID="1") as events:
            assert told(events, 3) == ["gap", ("c", "added"), ("d", "added")]

            def start_afresh():
                site.team.state.close()
                site.team.state = StateFile(None)
                site.team.start_allocator()

            site.do(start_afresh)
            add(site, "e")
            assert told(events, 2) == ["gap", ("e", "added")]
        with site.events(Last_Event_ID="99") as events:
            assert told(events, 1) == ["gap"]
            add(site, "f")
            assert told(events, 1) == [("f", "added")]
        assert site("GET", "events", Last_Event_ID="x").status == 422
