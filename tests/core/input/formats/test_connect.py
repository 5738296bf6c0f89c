import json
import random
from base64 import b64encode
from datetime import date, timedelta
from decimal import Decimal

import pytest

from motifstream._model import InputError, Needs
from tests.support.reading import SECOND

DAY, DAYS = 86_400 * SECOND, 19_814  # 2024-04-01
DECIMAL = "org.apache.kafka.connect.data.Decimal"


def change(row, **types):
    """Each type is a name, or a decimal's scale. With none, there is no schema."""
    fields = [
        {"field": key, "name": DECIMAL, "parameters": {"scale": str(kind)}}
        if isinstance(kind, int)
        else {"field": key, "name": kind}
        for key, kind in types.items()
    ]
    payload = {"before": None, "after": {"src": "a", "dst": "b", **row}, "op": "c"}
    schema = {"type": "struct", "fields": [{"field": "after", "fields": fields}]}
    return json.dumps({"schema": schema, "payload": payload} if types else payload) + "\n"


def encoded(number):
    return b64encode(number.to_bytes(number.bit_length() // 8 + 1, signed=True)).decode()


@pytest.mark.parametrize(
    ("name", "value", "time"),
    [
        ("io.debezium.time.Date", DAYS, DAYS * DAY),
        ("org.apache.kafka.connect.data.Date", -1, -DAY),
        ("io.debezium.time.Timestamp", 1500, 1_500_000_000),
        ("io.debezium.time.MicroTimestamp", -1, -1000),
        ("io.debezium.time.NanoTimestamp", DAYS * DAY + 1, DAYS * DAY + 1),
    ],
)
def test_a_named_time_is_found_and_read_in_its_own_unit(read, name, value, time):
    assert read(change({"booked": value}, booked=name)).edges == [("a", "b", time)]


def test_a_date_and_a_time_of_day_are_joined(read):
    types = {"date": "io.debezium.time.Date", "time": "io.debezium.time.MicroTime"}
    assert read(change({"date": DAYS, "time": 1}, **types)).edges[0][2] == DAYS * DAY + 1000


def test_every_day_and_decimal_is_spelt_as_python_does(read):
    rng = random.Random(1)
    rows = [
        (rng.randrange(-719_162, 2_932_897), rng.choice([-1, 1]) * rng.getrandbits(bits), scale)
        for bits in (0, 7, 8, 63, 64, 65, 200)
        for scale in (-2, 0, 2, 30, 120)
        for _ in range(10)
    ]
    content = "".join(
        change({"time": 1, "day": day, "x": encoded(x)}, day="io.debezium.time.Date", x=scale)
        for day, x, scale in rows
    )
    result = read(content, time="time", needs=Needs(("day", "x")))
    assert result.fields["day"] == [str(date(1970, 1, 1) + timedelta(day)) for day, *_ in rows]
    assert list(map(float, result.fields["x"])) == [float(f"{x}e{-scale}") for _, x, scale in rows]
    _, x, scale = rows[-25]
    assert len(read(content, time="time", where=(f"x == {Decimal(f'{x}e{-scale}')}",)).edges) == 1


def test_a_decimal_may_bring_its_own_scale_or_be_a_number_already(read):
    variable = "io.debezium.data.VariableScaleDecimal"
    content = change({"time": 1, "x": {"scale": 1, "value": encoded(10_000)}}, x=variable)
    content += change({"time": 2, "x": 1000}, x=2) + change({"time": 3, "x": None}, x=2)
    content += change({"time": 4, "x": encoded(100_001)}, x=2)
    assert [time // SECOND for *_, time in read(content, where=("x == 1000",)).edges] == [1, 2]


def test_with_no_schema_the_connectors_setting_is_named(read):
    content = change({"booked": DAYS, "x": encoded(100_000)})
    with pytest.raises(InputError, match=r"--time-unit d, or .*time\.precision\.mode=isostring"):
        read(content, time="booked")
    assert read(content, time="booked", time_unit="d").edges[0][2] == DAYS * DAY
    assert read(change({"booked": "2024-04-01Z"})).edges[0][2] == DAYS * DAY  # with isostring
    for condition in ("x == 1000", "x >= 1000"):
        with pytest.raises(InputError, match=r"decimal\.handling\.mode=string"):
            read(content, time="booked", time_unit="d", where=(condition,))


@pytest.mark.parametrize("sign", [">=", "<", "==", "in"])
def test_a_date_with_no_schema_is_not_filtered_as_if_in_1970(read, sign):
    with pytest.raises(InputError, match=r"booked '19814' .*time\.precision\.mode=isostring"):
        read(change({"time": 1, "booked": DAYS}), time="time", where=(f"booked {sign} 2024-04-01",))
