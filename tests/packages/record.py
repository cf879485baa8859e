"""Records a counter of the plant at a URL in a file, until some values are stored."""

import sys

import uatap

url, file = sys.argv[1:]
with uatap.Recorder(to=file, sample_interval=0, publish_interval="100ms") as recorder:
    recorder.add_source(url, ["/Counters/C00"], security="none")
    recorder.start()
    while recorder.counters().stored < 3 and not recorder.wait(0.05):
        pass
