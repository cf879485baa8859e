"""The folder of certificates that the option `pki` names."""
from __future__ import annotations

import base64
import os
from typing import Any, Union

from . import _abi as c
from ._batch import NO_TAGS, Batch, adopt
from ._errors import made
from ._host import host_for
from ._options import pairs_of
from ._results import Certificate, build
from ._worker import aside, finish

Which = Union[str, bytes, "os.PathLike[str]"]


def _text(which: Which) -> bytes:
    if not isinstance(which, bytes):
        return c.encode(os.fspath(which), "a certificate")
    if which.lstrip().startswith(b"-----"):
        return which
    return b"-----BEGIN CERTIFICATE-----\n%s-----END CERTIFICATE-----\n" % base64.encodebytes(which)


def _run(function: Any, *arguments: object) -> list[Certificate]:
    def job() -> Batch:
        return adopt(made(function, *arguments, host_for({})), NO_TAGS)
    return [build(Certificate, sample.value) for sample in finish(aside("certificates", job))]


def list_certificates(which: Which | None = None, **options: object) -> list[Certificate]:
    """All certificates; those of the folder own, trusted, issuers or rejected; or one.

    A certificate is given as a file, PEM text, DER bytes or the first digits of its fingerprint.
    """
    return _run(c.core.cert_list, None if which is None else _text(which), pairs_of(options))


def create_certificate(**options: object) -> Certificate:
    """Makes this client's own, as its first secured connection would."""
    return _run(c.core.cert_create, pairs_of(options))[0]


def trust_certificate(which: Which, **options: object) -> list[Certificate]:
    """Trusts a certificate from now on. Issuers that come with it are kept too."""
    return _run(c.core.cert_trust, _text(which), pairs_of(options))


def untrust_certificate(which: Which, **options: object) -> list[Certificate]:
    """Moves a certificate from trusted to rejected. Open connections stay as they are."""
    return _run(c.core.cert_untrust, _text(which), pairs_of(options))
