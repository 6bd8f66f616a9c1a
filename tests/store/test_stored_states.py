"""The allocations of releases that stored no final state can be followed."""

import pytest

from app.jobs import intake
from app.market.parsing import parse_auction
from app.settings import Settings
from app.store.auctions import Search, list_states, read_state
from app.store.database import open_database
from app.store.embedded.backup import restore
from app.store.followings import read_beginning
from app.store.reading import read_allocation
from app.store.requests import pack
from app.store.schema import migrate
from tests.releases.record import FOLDER
from tests.support.client import id_of
from tests.support.postgres import query
from tests.support.seasons import market


@pytest.mark.parametrize("release", ["0.1.0", "0.3.0"])
def test_a_migrated_auction_keeps_its_job_and_hands_on_its_state(postgres, release):
    restore(url := postgres.new_database(), FOLDER / release / "database.backup")
    migrate(url)
    with open_database(url, "test", pooled=False).begin() as connection:
        states = list_states(connection, "local", Search(), None, 100)
        assert [(each.follows, each.queue_position) for each in states if each.status == "queued"] == [(None, 1)]
        cleared = [each.id for each in states if each.has_results]
        assert cleared
        for old in cleared:
            allocation = read_allocation(connection, old)
            follower = intake.submit(
                connection, "local", pack(parse_auction(market([1], follows=old))), None, Settings()
            )
            assert read_beginning(connection, follower).state == allocation.final_state
            assert read_state(connection, "local", follower).queue_position > 1
            assert read_allocation(connection, old) == allocation


def test_the_service_works_out_a_state_that_was_not_stored(client, service_database_url):
    old = id_of(client.solve(market([40, 30], rules=[])))
    forget = "UPDATE allocations SET details = (details::jsonb - 'final_state')::json WHERE auction_id = %s"
    query(service_database_url, forget, old)
    path = client.submit(market([100], rules=[], follows=old))
    assert client.read(f"{path}/request")["orders"][1]["initial"] == {"on": True, "hours": 2, "mw": 30}
    assert client.finish(path)["status"] == "succeeded"
