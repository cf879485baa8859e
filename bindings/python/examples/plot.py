"""Collects tags to a DataFrame and plots them.

    python plot.py opc.tcp://plc:4840 10s tank.png /Tank/Level /Tank/Valve
"""
import sys

from matplotlib.figure import Figure  # type: ignore[import]

import uatap


def main(url: str, duration: str, picture: str, *nodes: str) -> None:
    with uatap.connect(url) as plc:
        frame = plc.subscribe(nodes, sample_interval="100ms").to_pandas(duration)
    print(frame.groupby("tag")["value"].describe())

    figure = Figure()
    axes = figure.subplots()
    for tag, rows in frame.groupby("tag"):
        # A gap or a value of bad quality is a row with NaN, so the line breaks there.
        axes.step(rows["time"], rows["value"], where="post", label=tag)
    axes.legend()
    figure.autofmt_xdate()
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
