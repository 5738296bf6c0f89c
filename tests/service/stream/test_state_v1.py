"""Every release must restore `state-v1.json`: a whole state topic, as the first one wrote it.

Never write that file again. A new format gets a new file beside it.
"""

import json
from base64 import b64decode
from pathlib import Path

from tests.support.serving import to_edges

FIXTURE = json.loads(Path(__file__).with_name("state-v1.json").read_text())


def test_a_state_topic_of_version_1_restores_and_counts_on(make_site):
    site = make_site(partitions=2, **FIXTURE["settings"])
    site.input = site.broker.create_topic(site.options["input"], partitions=2)
    site.broker.create_topic(f"{site.name}.state", config={"cleanup.policy": "compact"})
    for key, value in FIXTURE["records"]:
        site.producer.produce(f"{site.name}.state", value and b64decode(value), key)
    before, after = ([tuple(row) for row in FIXTURE[key]] for key in ("edges", "later_edges"))
    site.send(after)

    # The topic that it was read from is long gone, so this one is another of the same name.
    snapshot = site.serve_to_end(allow_gap=True)

    latest = {each["motif"]: each for each in site.records()}
    unbroken = {each["motif"]: each for each in site.expected(before + after)}
    assert latest["cycle3"] == unbroken["cycle3"]
    assert latest["relay"]["low"] < unbroken["relay"]["estimate"] < latest["relay"]["high"]
    assert (snapshot.edges, snapshot.rejected["malformed"]) == (len(before + after), 1)
    assert snapshot.past.intervals[0].start < to_edges(before).time[-1]
    assert snapshot.past.spikes[0].vertices
