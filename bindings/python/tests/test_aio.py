"""The form for asyncio."""
import asyncio
import socket
import threading

import pytest

import uatap
import uatap.aio

OPTIONS = {"security": "none", "publish_interval": "50ms"}


class CompletionLoop(asyncio.SelectorEventLoop):
    """Like the loop of Windows, it cannot watch a socket for others."""

    def add_reader(self, *arguments):
        raise NotImplementedError

    add_writer = add_reader


def run(main):
    loop = CompletionLoop()
    try:
        return loop.run_until_complete(asyncio.wait_for(main(), 60))
    finally:
        loop.close()


def test_every_service_is_awaited(url):
    async def main():
        assert (await uatap.aio.endpoints(url))[0].url == (await uatap.aio.servers(url))[0].urls[0]
        async with uatap.aio.connect(url, **OPTIONS) as plc:
            assert (await plc.state()).connection is uatap.Connection.CONNECTED
            assert "Tank" in [node.name async for node in plc.browse()]
            await plc.write("/Recipes/Batches", 9)
            assert (await plc.read("/Recipes/Batches")).value == 9
            assert (await plc.call("/Recipes", "Scale", [1], 2))["Scaled"] == [2]
            history = plc.history("/Counters/C00", from_="-1h", to="now", limit=3)
            assert [sample.value async for sample in history] == [0, 1, 2]
            async with plc.subscribe("/Types/Byte") as watch:
                await watch.add("/Types/SByte")
                await watch.modify(sample_interval=0)
                assert {(await watch.__anext__()).value for _ in range(2)} == {8, -8}
                await watch.remove("/Types/Byte")
                assert [tag.name for tag in await watch.tags()] == ["/Types/SByte"]
                # The plant sends the values again when their items are modified.
                assert {sample.value async for batch in watch.batches("10ms")
                        for sample in batch} <= {8, -8}
            with pytest.raises(uatap.Error, match="/Nope"):
                await plc.subscribe(["/Types/Byte", "/Nope"])
        with pytest.raises(uatap.ClosedError):
            await plc.read("/Types/Byte")
    run(main)


def test_many_pending_requests_take_no_thread(url, relay_to):
    relay = relay_to(url)

    async def main():
        async with uatap.aio.connect(relay.url, **OPTIONS) as plc:
            relay.holds, threads = lambda: True, threading.active_count()
            reads = asyncio.gather(*(plc.read(f"ns=2;s=Many.T{i:05}") for i in range(300)))
            while len(plc._session.driver.requests) < 300:
                await asyncio.sleep(0.01)
            assert threading.active_count() <= threads
            relay.holds = lambda: False
            assert [sample.value for sample in await reads] == list(range(300))
    run(main)


def test_the_loop_runs_while_a_name_is_resolved(url, monkeypatch):
    def resolve(*arguments, real=socket.getaddrinfo, **keywords):
        asked.set()
        assert answered.wait(60)
        return real(*arguments, **keywords)
    asked, answered = threading.Event(), threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", resolve)

    async def main():
        plc = uatap.aio.Client(url, **OPTIONS)
        read = asyncio.ensure_future(plc.read("/Types/Byte"))
        while not asked.is_set():
            await asyncio.sleep(0.01)
        assert (await plc.state()).connection is uatap.Connection.CONNECTING
        answered.set()
        assert (await read).value == 8
        await plc.close()
    run(main)


def test_a_timeout_frees_a_request_and_costs_a_stream_nothing(url, relay_to):
    relay = relay_to(url)

    async def main():
        async with uatap.aio.connect(relay.url, **OPTIONS) as plc:
            relay.holds = lambda: True
            watch = plc.subscribe("/Types/Byte")
            for wait in plc.read("/Types/Byte"), watch.next_batch():
                with pytest.raises(asyncio.TimeoutError):
                    await asyncio.wait_for(wait, 0.05)
            await plc.state()
            assert len(plc._session.driver.requests) == 1
            relay.holds = lambda: False
            assert (await watch.next_batch())[0].value == 8
    run(main)


def test_tasks_that_share_a_stream_get_each_sample_once(url):
    async def main():
        async def take():
            async for sample in many:
                values.append(sample.value)
                if len(values) == 1200:
                    many.cancel()
                await asyncio.sleep(0)
        async with uatap.aio.connect(url, **OPTIONS) as plc:
            values, many = [], plc.subscribe("/Many/*")
            await asyncio.gather(take(), take(), take())
        assert sorted(values) == list(range(1200))
    run(main)


def test_a_cancelled_recording_is_stored(url, tmp_path):
    path = tmp_path / "a.jsonl"

    async def main():
        task = asyncio.ensure_future(uatap.aio.record(url, "/Types/Byte", to=path, **OPTIONS))
        while not (path.exists() and path.read_text()):
            await asyncio.sleep(0.01)
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
    run(main)
    assert '"value":8' in path.read_text()
