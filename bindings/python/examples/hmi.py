"""A console HMI: live values, and the alarms that stand. Type an alarm's number to acknowledge it.

    python hmi.py opc.tcp://plc:4840 "/Tank/*"
"""
import asyncio
import sys
import threading

import uatap
import uatap.aio


class Screen:
    def __init__(self) -> None:
        self.values: dict[str, uatap.Sample] = {}
        self.alarms: list[uatap.Sample] = []
        self.numbers: dict[str, int] = {}  # an alarm keeps its number while others come and go
        self.note = "Type a number and Enter to acknowledge, or q to quit."

    def number_of(self, alarm: uatap.Sample) -> str:
        return str(self.numbers.setdefault(alarm.value["ConditionId"], len(self.numbers) + 1))

    def draw(self, state: uatap.State) -> None:
        """Texts from the server are shown with !r, so that they cannot steer the terminal."""
        lines = [state.connection.name, ""]
        lines += [f"{tag!r:32} {sample.value!r:24} {sample.status}"
                  for tag, sample in self.values.items()]
        lines += [f"[{self.number_of(alarm)}] {alarm.value['SourceName']!r} "
                  + ("acknowledged" if alarm.value["AckedState/Id"] else "UNACKNOWLEDGED")
                  for alarm in self.alarms]
        print("\x1b[H\x1b[J" * sys.stdout.isatty() + "\n".join([*lines, "", self.note]), flush=True)

    async def follow_values(self, values: uatap.aio.Subscription) -> None:
        async for sample in values:
            self.values[sample.tag] = sample

    async def follow_alarms(self, events: uatap.aio.Subscription) -> None:
        async for _ in events.batches():
            try:
                self.alarms = list(await events.conditions())
            except uatap.Error as error:
                self.note = str(error)

    async def acknowledge(self, events: uatap.aio.Subscription, number: str) -> None:
        chosen = [alarm for alarm in self.alarms if self.number_of(alarm) == number]
        if not chosen:
            self.note = f"No alarm has the number {number}."
            return
        try:
            await events.act("acknowledge", chosen[0], comment="Seen at the console")
            self.note = f"Acknowledged [{number}]."
        except uatap.Error as error:
            self.note = str(error)


def typed_lines() -> asyncio.Queue[str]:
    """No event loop reads the keyboard on every system, so a thread does."""
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[str] = asyncio.Queue()

    def read() -> None:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
            for line in keyboard:
                loop.call_soon_threadsafe(lines.put_nowait, line.decode(errors="replace").strip())
        loop.call_soon_threadsafe(lines.put_nowait, "q")

    threading.Thread(target=read, daemon=True).start()
    return lines


async def main(url: str, *nodes: str) -> None:
    screen, lines = Screen(), typed_lines()
    async with uatap.aio.connect(url) as plc:
        values, events = await plc.subscribe(nodes), await plc.subscribe("i=2253", events=True)
        followers = asyncio.gather(screen.follow_values(values), screen.follow_alarms(events))
        while not followers.done():
            screen.draw(await plc.state())
            await asyncio.sleep(0.25)
            if lines.empty():
                continue
            if (line := lines.get_nowait()) == "q":
                values.cancel()
                events.cancel()
                break
            await screen.acknowledge(events, line)
        await followers


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
