from confluent_kafka import Message

def sort_out(
    messages: list[Message],
) -> tuple[list[tuple[int, list[Message], list[bytes | None]]], list[Message]]: ...
