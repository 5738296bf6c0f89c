"""One motif of a counter: its tally and, if it has an alert rule, its detector."""

from collections.abc import Mapping
from hashlib import blake2b

import msgspec

from motifstream._counting.checkpoint import decode, read_value
from motifstream._counting.measure import Measure
from motifstream._counting.reading import MotifReading
from motifstream._counting.spikes import Detector
from motifstream._counting.stored import Head, StoredMotif
from motifstream._counting.tally import Tally
from motifstream._errors import StateError
from motifstream._plan import Query
from motifstream._pulse import Pulse
from motifstream._records import Alert
from motifstream._time import format_duration


class Track:
    def __init__(self, query: Query, tally: Tally) -> None:
        self.query, self.tally = query, tally
        self.detector = Detector(query.name, query.alert) if query.alert else None
        # Both are set for a motif that was added to a stream under way.
        self._since: int | None = None
        self._edges_before = 0
        self._key = "motif/" + blake2b(query.name.encode(), digest_size=8).hexdigest()
        self.arm()

    def arm(self) -> None:
        """Have the loop stop when the detector next wants to see the count."""
        if self.detector:
            self.tally.wake_after(self.detector.level)

    def wake(self, start: int, time: int, pulse: Pulse) -> Alert | None:
        """The loop has stopped at an edge, perhaps for this motif."""
        alert = None
        if self.detector and (progress := self.tally.progress) > self.detector.level:
            witnesses = self.tally.source.witnesses(pulse)
            alert = self.detector.observe(progress, witnesses, self.tally.measure()[0], start, time)
        self.arm()
        return alert

    def reading(self, interval: Measure, total: Measure, edges: int) -> MotifReading:
        threshold = self.detector.threshold if self.detector else None
        return MotifReading(interval, total, edges - self._edges_before, threshold, self._since)

    def save(self) -> dict[str, bytes]:
        tally, reservoir = self.tally.save()
        detector, history = self.detector.save() if self.detector else (None, b"")
        stored = StoredMotif(
            self.query.pattern.text,
            self.query.delta,
            self._since,
            self._edges_before,
            tally,
            detector,
        )
        values = {"state": msgspec.json.encode(stored), "history": history, "reservoir": reservoir}
        return {f"{self._key}/{name}": value for name, value in values.items() if value}

    def load(self, parts: Mapping[str, bytes], head: Head) -> None:
        state, history, reservoir = (
            read_value(parts, head, f"{self._key}/{name}")
            for name in ("state", "history", "reservoir")
        )
        if not state:
            self._since, self._edges_before = head.progress.time, head.progress.edges
            return
        query = self.query
        stored = decode(state, StoredMotif, query.name)
        if stored.delta != query.delta:
            raise StateError(
                f"The stored state counted {query.name} with δ = {format_duration(stored.delta)}, "
                f"and delta is now {format_duration(query.delta)}."
            )
        if stored.pattern != query.pattern.text:
            raise StateError(
                f"The stored state counted {query.name} as {stored.pattern}, and its pattern is "
                f"now {query.pattern.text}."
            )
        self._since, self._edges_before = stored.since, stored.edges_before
        self.tally.load(stored.tally, reservoir)
        if self.detector and stored.detector:
            self.detector.load(stored.detector, history)
        self.arm()
