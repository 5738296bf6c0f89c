from confluent_kafka import KafkaError, Message

from motifstream_service._kafka.stretches import sort_out


def test_a_stretch_ends_with_its_partition_or_at_a_gap_and_events_are_set_apart():
    places = [(0, 5), (0, 6), (1, 7), (0, 7), (0, 9), (0, 10), (0, 3)]
    messages = [Message(partition=p, offset=at, value=b"%d" % at) for p, at in places]
    end = Message(partition=0, offset=10, error=KafkaError(KafkaError._PARTITION_EOF))
    stretches, events = sort_out([*messages[:5], end, *messages[5:]])
    assert [(partition, values) for partition, _, values in stretches] == [
        (0, [b"5", b"6"]),
        (1, [b"7"]),
        (0, [b"7"]),
        (0, [b"9", b"10"]),
        (0, [b"3"]),
    ]
    assert [message for _, stretch, _ in stretches for message in stretch] == messages
    assert events == [end]
