"""The same results from real worker processes, whatever happens to them."""

import math
import os
import signal
import socket
import time

import pytest

import rgraph
from rgraph.errors import shell_wording

MODEL = """
    param r = 1e-6 /h ~ lognormal(error_factor = 3)
    param share = 0.1 ~ beta(sd = 0.03)
    param tau = 1 y
    event A, B { rate = r, test = tau }
    ccf pair { members = [A, B], beta = share }
    gate top = A and B
"""
SAMPLES = 100_000


@pytest.fixture(scope="module")
def model():
    return rgraph.loads(MODEL)


@pytest.fixture(scope="module")
def alone(model):
    return rgraph.uncertainty(model, samples=SAMPLES)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # it listens even with no dashboard; never on 8787
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_cores_give_the_same_bits(model, alone):
    seen = []
    found = rgraph.uncertainty(model, samples=SAMPLES, jobs=2, progress=lambda *at: seen.append(at))
    assert found == alone
    assert found.values.tobytes() == alone.values.tobytes()
    assert seen == sorted(seen)
    assert seen[-1] == (SAMPLES, SAMPLES)
    vary = {"tau": "linear(1 mo, 4 y, 48)", "r": "1e-7 /h,1e-5 /h"}
    assert rgraph.sweep(model, vary, jobs=2) == rgraph.sweep(model, vary)


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_worker_words_its_advice_for_the_caller(on_dask, request):
    model = rgraph.loads("""
        event A { rate = 1e-6 /h, test = 24 h }
        event B { rate = 1e-6 /h, test = 24.001 h }
        gate top = A and B
        scenario first { mission = 2 d }
        scenario second { mission = 3 d }
        scenario too_many_tests { mission = 400 y }
    """)
    where = {"scheduler": request.getfixturevalue("client")} if on_dask else {"jobs": 2}
    for in_shell, advice in ((True, "--mission"), (False, "with_mission")):
        with shell_wording(in_shell), pytest.raises(rgraph.LimitError, match=advice):
            rgraph.sweep(model, **where)


def test_an_error_in_a_worker_keeps_its_place(model):
    with pytest.raises(rgraph.ModelError, match=r"<text>:\d+:\d+: error: 'beta' must be from 0"):
        rgraph.sweep(model, {"share": "linear(0, 1.01, 10000)"}, jobs=2)


def test_every_study_runs_on_a_cluster(model, client):
    for study, arguments in (
        (rgraph.sweep, [{"tau": "linear(1 mo, 4 y, 40)"}]),
        (rgraph.sensitivity, []),
        (rgraph.solve, ["r", "SIL 4"]),
        (rgraph.allocate, ["SIL 4"]),
    ):
        found = study(model, *arguments, scheduler=client, time_limit=math.inf)
        assert found == study(model, *arguments)
    assert client.status == "running"


def test_a_total_runs_on_a_cluster(client):
    model = rgraph.loads("""event A { probability = 0.25 }
        event_tree fire { frequency = 1 /h, A works -> ok, A fails -> lost }
        event_tree flood { frequency = 2 /h, A works -> ok, A fails -> lost }""")
    assert rgraph.totals(model, scheduler=client).end_states["lost"].frequency == 0.75
    assert rgraph.importance(model, top="lost", scheduler=client).events[0].birnbaum == 3
    cuts = rgraph.cutsets(model, top="lost", scheduler=client).cut_sets
    assert [cut.frequency for cut in cuts] == pytest.approx([0.5, 0.25])


def test_the_command_takes_an_address(command, client):
    flags = ["sweep", "models/hipps.rg", "--top", "hipps_1oo1", "--json"]
    assert command(*flags, "--scheduler", client.scheduler.address).out == command(*flags).out


def test_an_interrupt_leaves_nothing_on_the_cluster(model, client):
    def interrupt(done, wanted):
        raise KeyboardInterrupt

    def wanted(dask_scheduler):
        return sum(bool(task.who_wants) for task in dask_scheduler.tasks.values())

    # The traceback keeps the futures alive, as it does in a notebook.
    with pytest.raises(KeyboardInterrupt) as kept:
        rgraph.uncertainty(model, samples=10 * SAMPLES, scheduler=client, progress=interrupt)
    counts = (time.sleep(0.05) or client.run_on_scheduler(wanted) for _ in range(400))
    assert 0 in counts, kept


def test_a_worker_is_killed_during_the_run(model, alone, client):
    processes = client.run(os.getpid)
    killed = []

    def kill(done, wanted):
        if not killed:
            busy = [address for address, tasks in client.processing().items() if tasks]
            killed.append(processes[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    found = rgraph.uncertainty(model, samples=SAMPLES, scheduler=client, progress=kill)
    assert killed[0] not in client.run(os.getpid).values()
    assert found == alone
    assert found.values.tobytes() == alone.values.tobytes()


def test_a_scheduler_that_is_not_there(model, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("rgraph.analysis.workers._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        with pytest.raises(rgraph.UsageError, match="cannot reach a Dask scheduler"):
            rgraph.sensitivity(model, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    with pytest.raises(rgraph.UsageError, match="an address such as"):
        rgraph.sensitivity(model, scheduler=3)
    with pytest.raises(rgraph.UsageError, match="either"):
        rgraph.sensitivity(model, scheduler=3, jobs=2)
