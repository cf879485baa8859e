"""The consumers in Python. compare.py tells what a consumer does."""

import asyncio
import itertools
import sys
import time

import uatap
import uatap.aio

NODES = ["/Many/*"]
OPTIONS = {"pki": "none", "security": "none"}


def take_arrays(subscription, wanted):
    count = total = 0
    for batch in subscription.batches():
        values = batch.to_numpy()["f64"]
        total += values.sum()
        count += len(values)
        if count >= wanted:
            break
    return count, total


def take_samples(subscription, wanted):
    count = total = 0
    for count, sample in enumerate(itertools.islice(subscription, wanted), 1):
        total += sample.value
    return count, total


def take_fields(subscription, wanted):
    count = total = 0
    for count, sample in enumerate(itertools.islice(subscription, wanted), 1):
        if sample.tag and sample.time:
            total += sample.value
    return count, total


async def take_awaited(subscription, wanted):
    count = total = 0
    async for sample in subscription:
        total += sample.value
        count += 1
        if count == wanted:
            break
    return count, total


def rounds():
    """Gives the number of values to take, and a function that reports what came."""
    for line in sys.stdin:
        start = time.process_time()
        yield int(line), lambda count, total: print(
            count, int(total), time.process_time() - start, flush=True)


def consume(take, url):
    with uatap.connect(url, **OPTIONS) as client, client.subscribe(NODES) as subscription:
        for wanted, report in rounds():
            report(*take(subscription, wanted))


async def consume_awaited(url):
    async with uatap.aio.connect(url, **OPTIONS) as client:
        subscription = await client.subscribe(NODES)
        for wanted, report in rounds():
            report(*await take_awaited(subscription, wanted))


if __name__ == "__main__":
    way, url = sys.argv[1:]
    if way == "asyncio":
        asyncio.run(consume_awaited(url))
    else:
        consume({"numpy": take_arrays, "iterator": take_samples, "fields": take_fields}[way], url)
