"""What version 1.0.0 stored: two runs of JOB against the plant, in each kind of sink.

recording1.jsonl is one more sink of those runs. spool1 is that of a recorder that was killed while
nobody read its output; spool1.jsonl is what it had yet to print. make_stored.py made them all.
"""
from harness import ROOT, json_rows

STORED = ROOT / "tests/freeze/stored"
JOB = ["/Types/*", "/Types/Arrays/Double", "/Types/Matrices/Int32", "/Types/Extremes/*Int64*",
       "/BoilerHouse/Boiler1/Burner", "/Tank/Level", "/Counters/C00", "--events",
       "--source", "plant", "--duration", "300ms"]


def stored_rows(name):
    return json_rows((STORED / f"{name}.jsonl").read_text())
