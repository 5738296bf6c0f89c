"""Spot Debezium's DATE and DECIMAL in changes that came with no schema to say what they are."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._input.fields.text import Text
from motifstream._input.fields.timescan import EPOCH_DAYS, TimeScanner
from motifstream._model import SECOND, TEXT, compute, to_mask

BASE64 = r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{4}|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)"
DATE_ADVICE = (
    "If it is Debezium's DATE, set the connector's time.precision.mode=isostring or "
    "value.converter.schemas.enable=true"
)
DECIMAL_ADVICE = (
    "If it is Debezium's DECIMAL, set the connector's decimal.handling.mode=string or "
    "value.converter.schemas.enable=true"
)


def untyped_dates(values: pa.Array, changes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the numbers that are likely dates if they count days from 1970."""
    if values.type != TEXT:
        return np.zeros(len(values), bool)
    times, _ = TimeScanner(SECOND, True).read(Text(values), (~changes).view(np.uint8))
    first, last = (day * SECOND for day in EPOCH_DAYS)
    return np.asarray((first < times) & (times < last) & (times % SECOND == 0))


def untyped_decimals(values: pa.Array, changes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark base64, bare or in an object with its scale, that cannot be read as a number."""
    if values.type != TEXT:
        return np.zeros(len(values), bool)
    matches = compute().match_substring_regex
    encoded = to_mask(matches(values, rf'^({BASE64}$|\{{\s*"scale")'))
    if (encoded := encoded & changes).any():
        encoded &= ~to_mask(matches(values, r"^\+?[0-9]+([eE]\+?[0-9]+)?$"))
    return encoded
