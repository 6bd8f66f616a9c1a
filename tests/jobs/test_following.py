"""Followers and seasons on the queue, with the test taking a worker's steps one at a time."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import sqlalchemy as sa

from app.engine.run import collect
from app.jobs import following, intake, leases, studies
from app.jobs.admission import QueueFullError
from app.jobs.locks import lock_owner
from app.jobs.queue import take_ticket
from app.jobs.transitions import Ending, failure
from app.market.errors import InvalidInputError
from app.market.parsing import parse_auction, parse_season
from app.settings import Settings
from app.store.auctions import read_state
from app.store.database import open_database
from app.store.errors import NotFoundError
from app.store.followings import read_begun
from app.store.models import Provenance
from app.store.pruning import prune
from app.store.requests import pack
from app.store.seasons import pack_season
from app.store.studies import read_days
from app.store.writing import write_allocation
from app.studies.means import compare
from tests.support.seasons import market, season

SETTINGS = Settings()


class Desk:
    """Each step is a transaction of its own."""

    def __init__(self, url):
        self.database = open_database(url, "test")

    def do(self, step, *arguments):
        with self.database.begin() as connection:
            return step(connection, *arguments)

    def sql(self, statement):
        return self.do(lambda to: (found := to.execute(sa.text(statement))).returns_rows and found.all())

    def submit(self, demand=(40, 30), owner="me", key=None, settings=SETTINGS, **changes):
        packed = pack(parse_auction(market(demand, rules=[], **changes)))
        return self.do(intake.submit, owner, packed, key, settings)

    def roll(self, name="s", days=4, settings=SETTINGS, **terms):
        packed = pack_season(parse_season(season(name, [40, 30] * days, rules=[], **terms)), settings)
        self.do(studies.submit, "me", packed, None, settings)
        return [day.id for day in self.study(name).days]

    def study(self, name="s"):
        return compare(name, self.do(read_days, "me", name))

    def state(self, auction_id, owner="me"):
        return self.do(read_state, owner, auction_id)

    def statuses(self, ids):
        return [self.state(each).status for each in ids]

    def start(self):
        return self.do(lambda to: (ticket := take_ticket(to)) and leases.claim(to, ticket))

    def clear(self, lease):
        """As far as the stored allocation. Returns the output in which coal began."""
        auction = self.do(read_begun, lease.auction_id)
        provenance = Provenance(hullprice_version="", highs_version="", options=lease.options, threads=1)
        self.do(write_allocation, lease.auction_id, auction, collect(auction).allocation, provenance)
        return auction.orders[1].initial.mw

    def pass_on(self, lease):
        self.do(lambda to: (lock_owner(to, lease.owner), following.pass_on(to, lease.auction_id)))

    def run(self, expected_id):
        lease = self.start()
        assert lease.auction_id == expected_id
        began_at = self.clear(lease)
        self.do(leases.release, lease, Ending("succeeded"))
        return began_at


@pytest.fixture
def desk(database_url):
    yield (desk := Desk(database_url))
    desk.database.dispose()


def test_a_waiting_day_has_no_ticket_and_takes_nobodys_place(desk):
    days = desk.roll()
    mine, theirs = desk.submit(), desk.submit(owner="you")
    assert [desk.state(each).queue_position for each in (*days, mine)] == [1, None, None, None, 3]
    assert (desk.state(theirs, "you").queue_position, desk.sql("SELECT count(*) FROM procrastinate_jobs")) == (
        2,
        [(3,)],
    )
    assert desk.do(leases.reap, 30) is None

    desk.clear(first := desk.start())
    desk.pass_on(first)
    assert [desk.start().auction_id for _ in range(3)] == [theirs, mine, days[1]]
    assert desk.start() is None


def test_split_chains_can_all_start_at_once_and_a_failed_warm_up_is_named(desk):
    days = desk.roll(split_days=2)
    first, warm_up = desk.start(), desk.start()
    assert (first.auction_id, desk.start()) == (days[0], None)
    desk.do(leases.release, warm_up, failure("time_limit", "it took too long"))
    assert desk.statuses(days) == ["running", "queued", "failed", "failed"]
    assert "(day 2 (warm-up for day 3)) failed: it took too long" in desk.study().missing[3].reason
    desk.do(studies.resume, "me", "s", SETTINGS)
    desk.run(warm_up.auction_id)
    assert desk.run(days[2]) == 30


def test_a_season_counts_once_against_the_limit_and_its_bytes_are_bounded(desk):
    two = Settings(max_queued_jobs=2)
    days = desk.roll(settings=two, split_days=1)
    desk.submit(settings=two)
    with pytest.raises(QueueFullError):
        desk.submit(settings=two)
    with pytest.raises(QueueFullError):
        desk.roll("another", settings=two)
    desk.do(intake.cancel, "me", days[1])
    desk.do(studies.resume, "me", "s", two)
    assert desk.statuses(days) == ["queued"] * 4
    with pytest.raises(InvalidInputError, match=r"/auction: bytes to store.*HULLPRICE_MAX_SEASON_BYTES"):
        desk.roll("large", settings=Settings(max_season_bytes=600))


def test_nobody_reaches_the_auctions_or_studies_of_another(desk):
    days = desk.roll()
    with pytest.raises(InvalidInputError, match="/follows: follows: you have no auction"):
        desk.submit(owner="you", follows=days[0])
    for step, *more in ((studies.cancel,), (studies.delete,), (studies.resume, SETTINGS)):
        with pytest.raises(NotFoundError):
            desk.do(step, "you", "s", *more)
    desk.submit(owner="you", study="s", day="day 1")
    assert (desk.statuses(days), desk.state(days[1]).follows) == (["queued"] * 4, days[0])


@pytest.mark.parametrize(
    ("step", "target", "cause"),
    [
        (intake.cancel, None, "was cancelled"),
        (intake.delete, None, "was deleted"),
        (studies.cancel, "s", "was cancelled"),
        (studies.delete, "s", "was deleted"),
    ],
)
def test_followers_fail_when_the_allocation_will_never_come(desk, step, target, cause):
    last = desk.roll()[-1]
    near = desk.submit(follows=last)
    far = desk.submit(follows=near)
    desk.do(step, "me", target or last)
    late = desk.submit(follows=far)
    for follower, followed in ((near, last), (far, near), (late, far)):
        error = desk.state(follower).error
        assert error.code == "follows"
        assert error.detail.startswith(f"it follows auction {followed}")
        assert error.detail.endswith(f"because auction {last} (day 4) {cause}")


@pytest.mark.parametrize("step", [intake.cancel, intake.delete])
def test_a_stored_allocation_is_passed_on_though_its_job_is_cut_short(desk, step):
    first = desk.submit()
    second = desk.submit(follows=first, key="k")
    desk.clear(desk.start())
    desk.do(step, "me", first)
    assert desk.run(second) == 30
    assert ["was deleted" in each for each in desk.state(second).warnings] == [True] * (step is intake.delete)
    assert desk.submit(follows=first, key="k") == second


def test_a_follower_that_is_sent_while_the_allocation_is_stored_is_not_missed(desk):
    first = desk.submit()
    lease, packed = desk.start(), pack(parse_auction(market([1], follows=first)))
    with ThreadPoolExecutor(1) as solver, desk.database.begin() as connection:
        second = intake.submit(connection, "me", packed, None, SETTINGS)
        storing = solver.submit(lambda: (desk.clear(lease), desk.pass_on(lease)))
        while not (storing.done() or desk.sql("SELECT FROM pg_locks WHERE NOT granted")):
            continue
    storing.result()
    assert desk.state(second).queue_position == 1


def test_a_correction_takes_over_the_followers_that_are_not_cleared(desk):
    days = desk.roll(days=2)
    outsider = desk.submit(follows=days[0])
    desk.run(days[0])
    running = desk.start()
    desk.do(read_begun, running.auction_id)
    correction = desk.submit([40, 70], study="s", day="day 1")
    assert (running.auction_id, desk.do(leases.hold, running)) == (days[1], False)
    assert [desk.run(each) for each in (outsider, correction, days[1])] == [30, None, 70]
    assert desk.state(days[1]).warnings[0].endswith("it follows that one instead")
    assert desk.state(outsider).warnings[0].endswith("it keeps to the state of the former")
    assert desk.study().warnings == []


def test_a_cleared_follower_of_a_replaced_or_deleted_day_is_warned_of(desk):
    days = desk.roll(days=3)
    for day in days:
        desk.run(day)
    correction = desk.submit(study="s", day="day 2")
    assert f"replaces a day that follows auction {days[0]}" in desk.state(correction).warnings[0]
    assert f"auction {days[1]}, was replaced by auction {correction}" in desk.state(days[2]).warnings[0]
    assert "since replaced: day 3." in desk.study().warnings[0]
    assert "a later auction has replaced" in desk.state(desk.submit(follows=days[1])).warnings[0]
    desk.do(intake.delete, "me", correction)
    assert not any("since" in each for each in desk.study().warnings)
    desk.do(intake.delete, "me", days[1])
    assert "since deleted or pruned: day 3." in "".join(desk.study().warnings)


def test_a_deleted_correction_gives_its_followers_back_and_a_deleted_day_can_be_sent_again(desk):
    days = desk.roll(days=2)
    desk.do(intake.delete, "me", desk.submit(study="s", day="day 1"))
    assert (desk.state(days[1]).status, desk.state(days[1]).follows) == ("queued", days[0])
    desk.do(intake.delete, "me", days[0])
    desk.do(studies.resume, "me", "s", SETTINGS)
    assert desk.state(days[1]).error.detail.endswith("(day 1) was deleted")
    again = desk.submit([40, 70], study="s", day="day 1")
    desk.do(studies.resume, "me", "s", SETTINGS)
    assert [desk.run(each) for each in (again, days[1])] == [None, 70]


def test_a_correction_that_follows_its_own_follower_makes_no_circle(desk):
    days = desk.roll(days=2)
    correction = desk.submit(study="s", day="day 1", follows=days[1])
    assert [desk.run(each) for each in (*days, correction)] == [None, 30, 30]


def test_a_season_is_pruned_as_a_whole_and_its_follower_keeps_the_state(desk):
    days = desk.roll(days=2)
    age = "UPDATE auctions SET finished_at = finished_at - interval '1 day'"
    desk.run(days[0])
    desk.sql(age)
    with desk.database.connect() as connection:
        assert prune(connection, 3600) == (0, 0, 1)
    follower = desk.submit(follows=days[1])
    desk.run(days[1])
    desk.sql(age)
    with desk.database.connect() as connection:
        assert prune(connection, 3600) == (2, 0, 0)
    assert desk.run(follower) == 30


def test_a_chain_longer_than_pythons_stack_takes_no_query_for_each_day(desk):
    statements = []
    sa.event.listen(desk.database, "before_cursor_execute", lambda *event: statements.append(event[2]))
    days = desk.roll(days=1_100)
    desk.do(leases.release, desk.start(), failure("infeasible", "no way"))
    assert desk.state(days[0]).error.detail.endswith("day 6 and 1,094 more")
    assert desk.state(days[-1]).error.detail.endswith("(day 1) failed: no way")
    desk.do(studies.resume, "me", "s", SETTINGS)
    assert {day.status for day in desk.study().days} == {"queued"}
    desk.do(studies.cancel, "me", "s")
    desk.do(studies.delete, "me", "s")
    assert desk.sql("SELECT id FROM auctions") == desk.sql("SELECT id FROM procrastinate_jobs") == []
    assert len(statements) < 200


def test_clients_and_workers_at_once_meet_no_deadlock_and_orphan_no_job(desk):
    ids = desk.roll(days=12, split_days=4)

    def act(seed):
        chance = random.Random(seed)
        steps = [
            lambda: ids.append(desk.submit(follows=chance.choice(ids), study="s", day=f"day {chance.randint(1, 12)}")),
            lambda: desk.do(chance.choice([intake.cancel, intake.delete]), "me", chance.choice(ids)),
            lambda: desk.do(studies.cancel, "me", "s"),
            lambda: desk.do(studies.resume, "me", "s", SETTINGS),
            lambda: (lease := desk.start()) and desk.do(leases.release, lease, failure("internal", "it broke")),
        ]
        with suppress(InvalidInputError, NotFoundError):
            chance.choices(steps, [4, 2, 1, 3, 4])[0]()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(act, range(120)))
    desk.do(studies.resume, "me", "s", SETTINGS)
    while lease := desk.start():
        desk.do(leases.release, lease, failure("internal", "it broke"))
    assert desk.sql("SELECT id FROM auctions WHERE status IN ('queued', 'running')") == []
    assert desk.sql("SELECT id FROM procrastinate_jobs") == []
