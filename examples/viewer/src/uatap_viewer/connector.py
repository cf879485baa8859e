"""Opens and closes the one server or archive that the pages show, and asks about certificates."""
from __future__ import annotations

import contextlib
import os
import threading

import uatap

from .archive import ArchiveSource
from .board import Board, Json, spawn
from .memory import Memory
from .plc import Plc
from .request import Refusal, Request
from .source import Source
from .watchlist import Watchlist

REMEMBERED = ("security", "user", "user_certificate", "user_key")
MENDED_BY_TRUST = ("BadCertificateUntrusted", "BadCertificateChainIncomplete")


def _address_of(request: Request) -> str:
    address = request.text("address").strip()
    if "://" not in address:
        return os.path.abspath(os.path.expanduser(address))
    if "@" in address:
        raise Refusal("a server's URL takes no login; give the user and password on their own")
    return address


def _description(claim: uatap.Claim) -> Json:
    certificate = uatap.list_certificates(claim.certificate, pki="none")[0]
    return {"fingerprint": claim.fingerprint, "details": {
        "SHA-256": claim.fingerprint, "SHA-1": certificate.thumbprint,
        "Subject": certificate.subject, "Issuer": certificate.issuer,
        "Application": certificate.application_uri, "Hosts": ", ".join(certificate.hosts),
        "Valid": f"{certificate.not_before:%Y-%m-%d} to {certificate.not_after:%Y-%m-%d}"}}


class Connector:
    """The board's "attempt" tells of an opening that is under way, has failed or needs trust."""

    def __init__(self, board: Board, options: Json) -> None:
        self._board = board
        self._options = options
        self._memory = Memory()
        self._lock = threading.RLock()
        self._watchlist: Watchlist | None = None
        self._question: tuple[uatap.Claim, Request] | None = None
        board.post({"link": None, "tags": [], "attempt": None, "recent": self._memory.recent()})

    @property
    def watchlist(self) -> Watchlist:
        if not (watchlist := self._watchlist):
            raise Refusal("no server or archive is open", 409)
        return watchlist

    @property
    def source(self) -> Source:
        return self.watchlist.source

    def endpoints(self, request: Request) -> list[Json]:
        found = sorted(uatap.endpoints(_address_of(request)), key=lambda each: -each.level)
        return [{"security": "none" if each.policy == "None" else f"{each.policy}:{each.mode}",
                 "policy": each.policy, "mode": each.mode, "logins": each.logins,
                 "application": each.application_name} for each in found]

    def open(self, request: Request) -> None:
        address = _address_of(request)
        login = {key: request.text(key, "") or None for key in (*REMEMBERED, "password")}
        attempt: Json = {"address": address, **{key: login[key] for key in REMEMBERED}}
        claims: list[uatap.Claim] = []
        with self._lock:
            self._question = None
            self._board.post({"attempt": {**attempt, "isBusy": True}})
            try:
                self._adopt(self._source_at(address, login, claims), attempt)
            except Exception as error:
                objection = claims[0].error if claims else None
                if not objection or objection.status.name not in MENDED_BY_TRUST:
                    self._board.post({"attempt": {**attempt, "error": str(objection or error)}})
                    raise objection or error
                self._question = claims[0], request
                self._board.post({"attempt": {**attempt, "claim": _description(claims[0])}})

    def open_later(self, request: Request) -> None:
        def attempt() -> None:
            with contextlib.suppress(uatap.Error, Refusal, ValueError):
                self.open(request)
        self._board.post({"attempt": {"address": _address_of(request), "isBusy": True}})
        spawn(attempt)

    def _source_at(self, address: str, login: Json, claims: list[uatap.Claim]) -> Source:
        def note(claim: uatap.Claim) -> bool:
            claims[:] = [claim]
            return claim.error is None

        if "://" not in address:
            return ArchiveSource(self._board, address)
        return Plc(self._board, address, {**self._options, **login}, note)

    def _adopt(self, source: Source, attempt: Json) -> None:
        self.close()
        self._memory.note(**attempt)
        self._watchlist = Watchlist(self._board, self._memory, source)
        source.start()
        self._board.post({"attempt": None, "recent": self._memory.recent()})

    def trust(self, request: Request) -> None:
        with self._lock:
            fingerprint = request.text("fingerprint")
            if not self._question or self._question[0].fingerprint != fingerprint:
                raise Refusal("no certificate with this fingerprint is waiting for trust", 409)
            claim, opening = self._question
            uatap.trust_certificate(claim.certificate, pki=self._options["pki"])
            self.open(opening)

    def refuse(self) -> None:
        with self._lock:
            self._question = None
            self._board.post({"attempt": None})

    def forget(self, request: Request) -> None:
        self._memory.forget(request.text("address"))
        self._board.post({"recent": self._memory.recent()})

    def close(self) -> None:
        with self._lock:
            watchlist, self._watchlist = self._watchlist, None
            if watchlist:
                watchlist.close()
            self._board.post({"link": None, "tags": [], "alarms": None,
                              "recent": self._memory.recent()})
