"""Closing, threads, the garbage collector, Ctrl-C, forks and the interpreter's exit."""
import gc
import itertools
import signal
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import uatap
from harness import CLOSE_SESSION, wait_until

QUIET = "/Types/Double"


def script(text):
    return "-c", "import os, sys, threading, uatap\nurl = sys.argv[1]\n" + textwrap.dedent(text)


def test_use_after_close_raises(plc):
    batch, watch, closed = plc.read(["/Types/String"]), plc.subscribe(QUIET), plc.subscribe(QUIET)
    next(watch)
    closed.close()
    with pytest.raises(uatap.ClosedError):
        next(closed)
    plc.close()
    plc.close()
    for use in (plc.state, plc.browse, plc.subscribe, lambda: plc.read(QUIET), watch.next_batch,
                watch.tags, watch.conditions, lambda: watch.add(QUIET), lambda: list(watch)):
        with pytest.raises(uatap.ClosedError, match="is closed"):
            use()
    assert batch[0].value == "Hello, plant"


@pytest.mark.parametrize("closes_client", [False, True])
def test_closing_ends_the_wait_of_another_thread(plc, closes_client):
    watch = plc.subscribe(QUIET)
    next(watch)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(watch.next_batch)
        wait_until(lambda: watch._flow.feed.bell.listeners)
        (plc if closes_client else watch).close()
    assert isinstance(waiting.exception(), uatap.ClosedError)


def test_threads_share_a_client_up_to_its_closing(plc):
    def work(number):
        with pytest.raises(uatap.ClosedError):
            while True:
                assert plc.read(f"ns=2;s=Many.T{number:05}").value == number
                done.append(number)
    done = []
    with ThreadPoolExecutor(8) as pool:
        results = pool.map(work, range(8))
        wait_until(lambda: len(done) > 400 and len(set(done)) == 8)
        plc.close()
        list(results)


def test_threads_that_share_a_stream_get_each_sample_once(plc):
    many = plc.subscribe("/Many/*")
    with ThreadPoolExecutor(4) as pool:
        parts = [pool.submit(list, many) for _ in range(4)]
        wait_until(lambda: plc.state().received == 1200)
        many.cancel()
    assert sorted(sample.value for part in parts for sample in part.result()) == list(range(1200))


@pytest.mark.parametrize("order", itertools.permutations(["client", "watch", "batch"]))
def test_what_is_dropped_closes_in_any_order(url, relay_to, order):
    relay = relay_to(url)
    held = {"client": uatap.connect(relay.url, security="none", publish_interval="50ms")}
    held["watch"] = held["client"].subscribe("/Types/String")
    held["batch"] = held["watch"].next_batch()
    uses = {"client": lambda plc: plc.read(QUIET), "watch": lambda watch: watch.tags(),
            "batch": lambda batch: batch[0].value}
    for name in order:
        del held[name]
        assert all(uses[key](held[key]) for key in held)
    wait_until(lambda: CLOSE_SESSION in relay.messages)


def test_the_collector_may_close_a_client_on_its_own_thread(url):
    def trust(claim):
        threads.append(threading.current_thread().name)
        cycle.clear()
        gc.collect()
        return True
    threads, cycle = [], [uatap.Client(url, trust=trust)]
    cycle[0].itself = cycle[0]
    cycle[0]._session.start(uatap._abi.core.connect)
    assert wait_until(lambda: threads)[0].startswith("uatap")


def test_importing_loads_no_heavy_package(python):
    python("-c", "import sys, uatap; assert not {'numpy', 'pandas', 'asyncio'} & set(sys.modules)"
           ).succeeded()


def test_the_exit_closes_sessions_and_stores_all(python, url, relay_to):
    relay = relay_to(url)
    result = python(*script("""
        class Count(uatap.Sink):
            rows = 0
            def write(self, batch): self.rows += len(batch)
            def close(self): print(self.rows == recorder.counters().received > 0)
        plc = uatap.connect(sys.argv[2], security="none")
        watch = plc.subscribe("/Counters/*")
        batch = watch.next_batch()
        def follow():
            try: list(watch)
            except uatap.ClosedError: pass
        threading.Thread(target=follow, daemon=True).start()
        archive = uatap.Archive("a.uatap", create=True)
        recorder = uatap.Recorder(to=Count(), spool="none")
        recorder.add_source(url, "/Counters/*")
        recorder.start()
        while not recorder.counters().received: recorder.wait(0.01)
    """), url, relay.url).succeeded()
    assert (result.out, result.err) == ("True\n", "") and CLOSE_SESSION in relay.messages


def test_a_forked_child_leaves_the_parents_session_alone(python, url):
    result = python(*script("""
        with uatap.connect(url) as plc, plc.subscribe("/Counters/C00") as watch:
            batch = plc.read(["/Types/String"])
            if not os.fork():
                for use in lambda: plc.read("i=2258"), watch.next_batch:
                    try: use()
                    except uatap.ClosedError as error: print("forked from" in str(error))
                print(batch[0].value, uatap.connect(url).read("/Types/Byte").value)
                sys.exit()
            print(os.wait()[1], plc.read("/Types/Byte").value, next(watch).tag,
                  plc.state().reconnects)
    """), url).succeeded()
    assert result.out == "True\nTrue\nHello, plant 8\n0 8 /Counters/C00 0\n"


WAITS = {
    "a silent server": "uatap.connect(sys.argv[2], timeout='1h')",
    "a resolver": """
        import socket
        socket.getaddrinfo = lambda *_, **__: threading.Event().wait()
        uatap.connect(url, timeout="1h")""",
    "a subscription": f"with uatap.connect(url) as plc: list(plc.subscribe('{QUIET}'))",
    "a recording": f"uatap.record(url, '{QUIET}', to='a.csv')",
    "an archive that another is writing": """
        with uatap.Archive("a.uatap", create=True) as one, uatap.Archive("a.uatap") as other:
            one.define(uatap.Tag("a"))
            other.define(uatap.Tag("b"))""",
    "asyncio": """
        import asyncio
        async def main(): await uatap.aio.connect(sys.argv[2], timeout="1h")
        asyncio.run(main())""",
}

# Says so once the main thread has been in one and the same wait of uatap's for a while.
LOOKOUT = """
import time
def look():
    last = None
    while True:
        frame = sys._current_frames()[threading.main_thread().ident]
        if frame is last and frame.f_code.co_name in ("_block", "select"):
            return print("waiting")
        last = frame
        time.sleep(0.3)
threading.Thread(target=look, daemon=True).start()
"""


@pytest.mark.parametrize("wait", WAITS)
def test_ctrl_c_interrupts_the_wait_for(python, url, silent_url, wait):
    process = python.start(*script(LOOKOUT + textwrap.dedent(WAITS[wait])), url, silent_url,
                           preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert process.read_line() == "waiting\n"
    process.send_signal(signal.SIGINT)
    result = process.finish()
    assert result.code == -signal.SIGINT and result.err.endswith("KeyboardInterrupt\n"), result
    assert "Exception ignored" not in result.err
