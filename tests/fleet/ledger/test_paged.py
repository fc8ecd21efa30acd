"""A ledger in many pages, taken in turns, gives what one in a single page gives."""

import random
import shutil
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorlife.fleet import connect
from rotorlife.fleet.flights import arrivals
from rotorlife.fleet.ledger.paged import Paged, one_of
from rotorlife.fleet.records import rates, statuses
from rotorlife.fleet.records.state import store_of
from rotorlife.transforms.spectra import queries

c = pl.col


class ListShelf(list):
    def put(self, rows):
        self.append(rows)
        return len(self)

    def scan(self, label):
        return self[label - 1].lazy()


def test_a_paged_table_behaves_as_a_dictionary_does(small_pages):
    chance, expected = random.Random(1), {}
    schema = {"key": pl.Int64, "value": pl.Int64}
    table = Paged.of(ListShelf(), "key", pl.DataFrame(schema=schema))
    for step in range(40):
        keys = chance.sample(range(30), chance.randint(0, 7))
        if step % 4 == 3:
            gone = one_of("key", keys)
            table = table.changed(gone, lambda page, gone=gone: page.filter(~gone)).shelved()
            expected = {key: value for key, value in expected.items() if key not in keys}
        else:
            rows = {key: chance.choice([step, None]) for key in keys}
            table = table.with_rows(pl.DataFrame(list(rows.items()), schema, orient="row"))
            expected |= rows
        assert table.where().rows() == list(expected.items())
        assert table.only(c("key") > 9).select("key")["key"].to_list() == [
            key for key in expected if key > 9
        ]
    assert len(table.pages) > 5


def nights(fleet):
    """Copies, corrections and reused names, nights apart. Tail C is short of hours until the last."""
    fleet.settings("[usage]\nmin_tail_hours = 2")
    fleet.write("installations.csv", "part,serial,tail,date_on,date_off\nEX,1,A,2020-02-01,\n")
    day = [str(date(2020, 1, 1) + timedelta(25 * n)) for n in range(12)]
    for n in range(9):
        fleet.drop(f"{'AB'[n % 2]}/{n}.csv", n, day[n])
    fleet.drop("C/1.csv", 20)
    fleet.drop("A/copy.csv", 0, day[0])
    fleet.drop("B/bad.csv", [(5, -1)])
    yield
    shutil.rmtree(fleet.path / "flights/B")
    rows = fleet.sortie(2)
    fleet.drop("A/2.csv", [*rows[:9], (rows[9][0], 200), *rows[10:]], day[2])
    fleet.drop("A/4.csv", 30, day[10])
    fleet.drop("A/6.csv", [(5, -1)])
    fleet.drop("B/again.csv", 1, day[1])
    fleet.drop("B/later.csv", 3, day[11])
    yield
    for n in range(21, 25):
        fleet.drop(f"C/{n}.csv", n)
    yield


def test_results_do_not_depend_on_the_size_of_a_page(new_fleet, request, monkeypatch):
    def history(fleet):
        names = ["flights", "spectra", "tail_spectra", "verdict_checks", "parts", "tails"]
        for _ in nights(fleet):
            results = fleet.run()
            with connect(fleet.path) as connection:
                shown = connection.sql("SELECT file, flight, status, reason FROM flights").pl()
            tables = [shown, *(fleet.result(f"{name}.csv") for name in names)]
            yield [note.text for note in results.notes], results.changes, tables

    monkeypatch.setattr(arrivals, "BATCH_FILES", 4)  # the batches give the flights their ids
    whole = list(history(new_fleet()))
    request.getfixturevalue("small_pages")
    for one, many in zip(whole, history(fleet := new_fleet()), strict=True):
        assert one[:2] == many[:2]
        for first, second in zip(one[2], many[2], strict=True):
            assert_frame_equal(first, second, rel_tol=1e-10, abs_tol=1e-11)
    assert len(store_of(fleet.path).manifest().flights) > 4
    of_c = [tables[0].filter(c("file") == "flights/C/1.csv")["status"][0] for *_, tables in whole]
    assert of_c == ["excluded", "excluded", "used"]


def test_a_night_works_only_on_the_page_that_it_changes(fleet, small_pages, monkeypatch):
    for n in range(10):
        fleet.drop(f"A/{n}.csv", n)
    fleet.run()
    before, worked = store_of(fleet.path).manifest(), []
    for module, name in ((statuses, "flight_statuses"), (rates, "usage_sums")):
        work = getattr(module, name)

        def noted(*given, name=name, work=work, **named):
            worked.append(name)
            return work(*given, **named)

        monkeypatch.setattr(module, name, noted)
    fleet.run()
    assert worked == []
    fleet.drop("A/new.csv", 10)
    assert fleet.run().usage.flights == 11
    assert worked == ["flight_statuses", "usage_sums"]
    after = store_of(fleet.path).manifest()
    assert (after.flights[:3], after.files[:3]) == (before.flights[:3], before.files[:3])


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_text("x")])
def test_the_cache_of_every_page_is_made_again_if_it_is_lost(flown_fleet, small_pages, spoil):
    flown_fleet.run()
    before = flown_fleet.figures()
    for path in list(flown_fleet.path.glob("store/cache/*")):
        spoil(path)
    flown_fleet.run()
    assert flown_fleet.figures() == before


def test_duckdb_puts_what_exceeds_its_limit_in_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(queries, "gettempdir", lambda: tmp_path)
    with queries.open_duckdb("16MiB") as connection:
        connection.execute("CREATE TABLE long AS SELECT hash(range) FROM range(4000000)")
        assert [path.name[:10] for path in tmp_path.iterdir()] == ["rotorlife-"]
    assert list(tmp_path.iterdir()) == []
