"""Turn Kafka messages into edges. A bad message gives a reason and no edge, and never an error."""

REASONS = (
    "malformed",
    "too_large",
    "unknown_schema",
    "missing_field",
    "bad_id",
    "bad_time",
    "bad_value",
)


class BadMessage(Exception):
    """Carries a reject's reason and detail from a format's reader to the decoder."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason, self.detail = reason, detail
