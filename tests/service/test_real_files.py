"""Every public data set, as it comes, through the real command."""

import json
import subprocess
import sys

import pytest

from tests.support.reference import expected

# The file, δ in seconds, and what the summary must say.
CASES = [
    ("CollegeMsg.txt.gz", 3600, "time = column 3 (in seconds)"),
    ("email-Eu-core-temporal.txt.gz", 3600, "sorted by time"),
    ("sx-mathoverflow.txt.gz", 86_400, "116,109 self-loops"),
    ("erc20-centra.txt.gz", 86_400, "time = column 3"),
    ("eth-transactions.csv.gz", 600, "31 skipped"),
    ("token-transfers.jsonl", 60, "src = from_address, dst = to_address, time = block_timestamp"),
    ("soc-sign-bitcoinotc.csv.gz", 86_400, "from 2010-11-08T18:45:11.72836Z"),
    ("out.opsahl-ucsocial", 3600, "time = column 4"),
    ("collegemsg.csv.gz", 3600, "time = Timestamp (month first)"),
    ("darpa.zip", 600, "10 skipped"),
    ("flights-3m.parquet", 3600, "src = origin, dst = destination, time = date"),
]
WARNINGS = {"darpa.zip": ["is an impossible date"] * 10}
WARNINGS["eth-transactions.csv.gz"] = ["to_address is empty"] * 20 + ["but not listed"]


def count(*arguments):
    command = [sys.executable, "-m", "motifstream_service", "count", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(("name", "delta", "said"), CASES, ids=[case[0] for case in CASES])
def test_each_file_gives_its_reference_counts_with_no_input_flags(data, name, delta, said):
    reference = expected(data, name, delta)
    # Under this tie rule, the counts also depend on the sort being stable.
    done = count(data / name, "--motif", "all", "--delta", delta, "--ties", "order", "--json")
    assert done.returncode == 0, done.stderr
    records = [json.loads(line) for line in done.stdout.splitlines()]
    assert {record["motif"]: record["estimate"] for record in records} == reference["order"]
    assert {record["edges"] for record in records} == {reference["edges"]}
    *warnings, summary = done.stderr.splitlines()
    assert said in summary
    assert all(
        line.endswith(end) for line, end in zip(warnings, WARNINGS.get(name, []), strict=True)
    )


def test_a_graph_with_no_times_is_refused(data):
    done = count(data / "as20graph.txt", "--delta", "1h")
    assert (done.returncode, done.stdout) == (1, "")
    assert "There is no time column" in done.stderr


def test_an_endless_line_is_refused_without_waiting_for_its_end():
    command = [sys.executable, "-m", "motifstream_service", "count", "-", "--delta", "1h"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as process:
        with pytest.raises(BrokenPipeError):  # noqa: PT012
            for _ in range(64):
                process.stdin.write(b"x" * 2**20)
        assert b"Line 1 is longer than the limit of 4 MiB" in process.stderr.read()
    assert process.returncode == 1
