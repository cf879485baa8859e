"""A sink of one's own: each tag's count, least and greatest value, and its gaps, in a JSON file.

    python sink.py opc.tcp://plc:4840 10s extremes.json "/Tank/*"
"""
import json
import sys
from pathlib import Path

import uatap


class Extremes(uatap.Sink):
    def __init__(self, path: Path) -> None:
        self.path = path

    def open(self, recorder: str) -> int:
        """Goes back to the last commit. The recorder then sends only what came after it."""
        text = self.path.read_text() if self.path.exists() else '{"commits": {}, "tags": {}}'
        self.state = json.loads(text)
        return int(self.state["commits"].get(recorder, 0))

    def write(self, batch: uatap.Batch) -> None:
        for sample in batch:
            tag = self.state["tags"].setdefault(sample.tag, {"count": 0, "gaps": []})
            if isinstance(sample, uatap.Gap):
                tag["gaps"].append([sample.time.isoformat(), sample.end.isoformat(), sample.reason])
            elif isinstance(sample.value, (int, float)):
                tag["count"] += 1
                tag["least"] = min(tag.get("least", sample.value), sample.value)
                tag["greatest"] = max(tag.get("greatest", sample.value), sample.value)

    def commit(self, recorder: str, number: int) -> None:
        """Stores the number together with the figures, so that no sample counts twice."""
        self.state["commits"][recorder] = number
        draft = self.path.with_suffix(".new")
        draft.write_text(json.dumps(self.state, indent=2))
        draft.replace(self.path)


def main(url: str, duration: str, path: str, *nodes: str) -> None:
    counters = uatap.record(url, nodes, to=Extremes(Path(path)), duration=duration)
    print(f"{counters.stored} samples of {counters.tags} tags, {counters.gaps} gaps")


if __name__ == "__main__":
    main(*sys.argv[1:])
