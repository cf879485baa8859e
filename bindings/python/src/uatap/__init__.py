"""An OPC UA client that taps a plant's data and loses none of it.

    with uatap.connect("opc.tcp://plc:4840") as plc:
        print(plc.read("/Tank/Level").value)
        for sample in plc.subscribe(["/Tank/*"], sample_interval="100ms"):
            print(sample.tag, sample.time, sample.value)

Options are keyword arguments; options() lists them. The form for asyncio is in uatap.aio.
"""
import importlib as _importlib
import typing as _typing

from . import _abi
from ._archive import Archive, TagInfo, survey
from ._batch import Batch
from ._certificates import (create_certificate, list_certificates, trust_certificate,
                            untrust_certificate)
from ._client import Client, connect, endpoints, servers
from ._errors import ClosedError, Error, OptionError, OutcomeUnknownError, Status
from ._host import Claim
from ._options import Option, check_node, options
from ._recorder import Counters, Recorder, Source, record
from ._results import Certificate, Connection, Endpoint, Node, Server, State
from ._samples import Flag, Gap, Sample, Tag
from ._sink import End, Sink
from ._stream import Stream, Subscription
from ._values import Type

__all__ = [
    "Archive", "Batch", "Certificate", "Claim", "Client", "ClosedError", "Connection", "Counters",
    "End", "Endpoint", "Error", "Flag", "Gap", "Node", "Option", "OptionError",
    "OutcomeUnknownError", "Recorder", "Sample", "Server", "Sink", "Source", "State", "Status",
    "Stream", "Subscription", "Tag", "TagInfo", "Type", "check_node", "connect",
    "create_certificate", "endpoints", "list_certificates", "options", "record", "servers",
    "survey", "trust_certificate", "untrust_certificate",
]

# Tracebacks then name no private module.
for _kind in Error, ClosedError, OptionError, OutcomeUnknownError:
    _kind.__module__ = __name__

if _typing.TYPE_CHECKING:
    __version__: str
else:
    def __getattr__(name: str) -> object:
        """What costs something to load, when it is asked for."""
        if name == "__version__":
            return _abi.decode(_abi.core.version())
        if name == "aio":
            return _importlib.import_module(".aio", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
