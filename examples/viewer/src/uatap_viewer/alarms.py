"""The alarms that stand, and acknowledging them."""
from __future__ import annotations

import time

import uatap

from .board import Board, Json
from .request import Refusal, Request
from .values import brief

SERVER = "i=2253"
MAX_SHOWN = 500
RETRY_S = 30


def _row(event: uatap.Sample) -> Json:
    fields = event.value
    texts = {"source": "SourceName", "name": "ConditionName", "message": "Message",
             "limit": "LimitState/CurrentState", "comment": "Comment", "user": "ClientUserId"}
    severity, branch = fields["Severity"], str(fields["BranchId"] or "i=0")
    return {"id": str(fields["ConditionId"]), "branch": "" if branch == "i=0" else branch,
            "time": event.time.timestamp() * 1000,
            "severity": severity if isinstance(severity, int) else 0,
            "isActive": fields["ActiveState/Id"] is not False,
            "needsAck": fields["AckedState/Id"] is False,
            "needsConfirm": fields["ConfirmedState/Id"] is False,
            **{key: brief(fields[name] or "") for key, name in texts.items()}}


class Alarms:
    def __init__(self, board: Board, client: uatap.Client) -> None:
        self._board = board
        self._client = client
        self._events: uatap.Subscription | None = None
        self._next_try = 0.0
        self._shown: Json = {"rows": [], "count": 0}

    def pull(self) -> None:
        """Posts the list, and waits for a change. A refresh can end an alarm with no event."""
        try:
            if events := self._subscription():
                self._post(list(events.conditions()), "")
                events.next_batch(timeout=2)
                while events.next_batch(timeout=0):
                    pass
        except uatap.Error as error:
            self._post(list(error.results), str(error))
            if self._events:
                self._events.next_batch(timeout=0)
            raise

    def _subscription(self) -> uatap.Subscription | None:
        if not self._events and time.monotonic() >= self._next_try:
            self._next_try = time.monotonic() + RETRY_S
            self._events = self._client.subscribe(SERVER, events=True, event_type="ConditionType")
        return self._events

    def _post(self, events: list[uatap.Sample], error: str) -> None:
        rows = [_row(event) for event in events if uatap.Flag.EVENT in event.flags]
        if rows or not error:
            rows.sort(key=lambda row: (-row["severity"], row["source"], row["id"], row["branch"]))
            self._shown = {"rows": rows[:MAX_SHOWN], "count": len(rows)}
        self._board.post({"alarms": {**self._shown, "error": error}})

    def act(self, request: Request) -> None:
        action = request.text("action")
        if action not in ("acknowledge", "confirm", "comment"):
            raise Refusal('"action" must be acknowledge, confirm or comment')
        if not self._events:
            raise Refusal("the server reports no alarms", 409)
        self._events.act(action, request.text("id"), branch=request.text("branch", "") or None,
                         comment=request.text("comment", "") or None)
