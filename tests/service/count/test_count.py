"""`motifstream count` and `motifs`, run as a user runs them."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

import motifstream
from motifstream._model import GRID, PLAIN_NAMES, make_plan
from motifstream_service._report.plots import draw
from motifstream_service._report.tables import describe
from tests.support.oracle import ENDLESS_MOTIF, ENDLESS_STREAM, brute_count, columns, random_stream
from tests.support.reference import PAPER_MOTIFS, expected

PROGRAM = [sys.executable, "-m", "motifstream_service"]
STREAM = random_stream(1, 400, 5)


def run(*arguments, stdout=subprocess.PIPE):
    command = [*PROGRAM, *map(str, arguments)]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True)


def write(path, stream):
    path.write_text("".join(f"{src} {dst} {time}\n" for src, dst, time in stream))
    return path


@pytest.fixture
def file(tmp_path):
    return write(tmp_path / "edges.txt", STREAM)


@pytest.mark.parametrize("motif", [["all", "--delta", "8"], ["all within 8s"]])
def test_all_is_a_grid_with_a_key(file, motif):
    lines = run("count", file, "--motif", *motif).stdout.splitlines()
    assert lines[2].split()[1::2] == ["a>b", "b>a", "a>c", "c>a", "b>c", "c>b"]
    for row, line in enumerate(lines[3:9], 1):
        assert line.split()[1] == GRID[f"M{row}1"].split()[1]
        cells = [int(cell.replace(",", "")) for cell in line.split()[2:]]
        assert cells == [brute_count(STREAM, f"M{row}{column}", 8) for column in range(1, 7)]
    assert "the row gives the second" in lines[10]


def test_json_holds_the_librarys_records_and_nothing_else(file):
    flags = ["--motif=M24", "--motif=a>b b>c", "--delta=9", "--interval=100", "--method=ses"]
    result = run("count", file, *flags, "--reservoir=20", "--seed=4", "--scope=stream", "--json")
    counts = motifstream.count(
        *columns(STREAM),
        motifs=["M24", "a>b b>c"],
        delta=9,
        interval=100,
        method="ses",
        reservoir=20,
        seed=4,
        scope="stream",
    )
    assert list(map(json.loads, result.stdout.splitlines())) == [
        e.to_dict() for e in counts.intervals
    ]
    assert "400 rows" in result.stderr


def test_a_thin_sample_is_marked_with_a_larger_one_to_try(file):
    flags = ["count", file, "--motif=M12", "--delta=30", "--seed=1"]
    table = run(*flags, "--method=sews", "--reservoir=5").stdout
    assert re.search(r"sews +\*[\d,]+ +[\d,]+ to [\d,]+", table)
    larger = re.search(r"too thin to trust.*--reservoir (\d+)", table)[1]
    assert "thin" not in run(*flags, "--method=sews", "--reservoir", larger).stdout
    assert re.search(r"too thin to trust.* -p 0\.\d", run(*flags, "--method=es", "-p", 0.01).stdout)


def test_a_larger_reservoir_is_not_advised_when_only_the_wedges_are_thin():
    settings = {"motifs": "M12", "delta": 30, "method": "sews", "q": 1e-4, "seed": 1}
    *_, advice = describe(motifstream.count(*columns(STREAM), **settings), make_plan(**settings))
    assert advice.endswith("so try -q 1, or --method exact.")


def test_a_code_page_without_delta_still_gets_the_table(file, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "a>b b>c c>a  exact" in run("count", file, "--delta=8", "--motif=M24").stdout


def test_results_that_cannot_be_written_give_a_plain_error(file):
    with file.open() as read_only:
        result = run("count", file, "--delta=8", stdout=read_only)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith("error: The results cannot be written")


def test_alerts_are_backtested(tmp_path):
    ring = [(f"mule{at % 3}", f"mule{(at + 1) % 3}", 40 * 60 + at) for at in range(30)]
    path = write(tmp_path / "ring.txt", [*(("x", "y", 60 * at) for at in range(50)), *ring])
    flags = ["count", path, "--motif=cycle3", "--delta=1m", "--interval=1m", "--alerts"]
    table = run(*flags).stdout
    spike = brute_count(ring, "cycle3", 60)
    assert re.search(rf"00:40:07Z +cycle3 +{spike} +10 +mule0, mule1, mule2", table)
    assert "1 alert in 50 intervals" in table
    records = map(json.loads, run(*flags, "--json").stdout.splitlines())
    fired, resolved = (record for record in records if "status" in record)
    assert (fired["status"], resolved["status"]) == ("firing", "resolved")
    assert set(fired["examples"][0][0]) == {"src", "dst", "time"}
    assert "0 alerts" in run(*flags, "--alert-threshold=9999").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--delta 1h"),
        (["--delta=1h", "--motif=cycel3"], "Did you mean cycle"),
        (["--delta=1h", "--motif=cycle4", "--method=ews"], "Use es or exact"),
        (["--delta=1h", "--plot=picture.pgf"], "--plot"),
    ],
)
def test_bad_usage_exits_2_with_a_plain_message(file, flags, message):
    result = run("count", file, *flags)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_a_flag_that_the_method_ignores_is_pointed_out(file):
    assert "-p has no effect on --method exact" in run("count", file, "--delta=5", "-p", 0.1).stderr


def test_plot_writes_a_picture(file, tmp_path):
    assert run("count", file, "--delta=8", "--plot", tmp_path / "grid.png").returncode == 0
    assert (tmp_path / "grid.png").read_bytes().startswith(b"\x89PNG")


def drawn(**settings):
    counts = motifstream.count(*columns(STREAM), **settings)
    return counts, draw(counts, make_plan(**settings)).axes[0]


def test_the_heat_map_and_the_bars_show_the_counts():
    counts, axes = drawn(delta=8)
    assert axes.images[0].get_array().ravel().tolist() == [e.value for e in counts.values()]
    counts, axes = drawn(motifs=["M24", "relay"], delta=8)
    assert [bar.get_width() for bar in axes.patches] == [e.value for e in counts.values()]


def test_the_plot_over_time_shows_each_interval_within_its_band():
    counts, axes = drawn(motifs="M12", delta=8, interval=50, method="ses", reservoir=10, seed=1)
    assert axes.lines[0].get_ydata()[:-1].tolist() == [e.interval_count for e in counts.intervals]
    band = set(axes.collections[0].get_paths()[0].vertices[:, 1])
    assert band >= {bound for e in counts.intervals for bound in (e.interval_low, e.interval_high)}


def test_a_terminal_shows_progress_and_ctrl_c_ends_an_endless_search(tmp_path):
    path = write(tmp_path / "hub.txt", ENDLESS_STREAM)
    screen, terminal = pty.openpty()
    command = [*PROGRAM, "count", path, "--delta=1h", f"--motif={ENDLESS_MOTIF}"]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        try:
            shown = b""
            while not re.search(rb"%.*0:00:0[1-9]", shown):
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert b"Counting" in shown


def test_collegemsg_by_file_with_a_reservoir_of_its_size(data):
    motifs = [*PAPER_MOTIFS, "a>b b>c c>d d>a"]
    flags = [f"--motif={motif}" for motif in motifs] + ["--method=ses", "--reservoir=59835"]
    result = run("count", data / "CollegeMsg.txt.gz", "--delta=1h", "--json", *flags)
    truth = expected(data, "CollegeMsg.txt.gz", 3600)["strict"]
    assert [json.loads(line)["estimate"] for line in result.stdout.splitlines()] == [
        truth[m] for m in motifs
    ]


def test_motifs_lists_every_name():
    listing = run("motifs").stdout
    assert all(f"{name} {pattern}" in listing for name, pattern in GRID.items())
    assert all(name in listing for name in PLAIN_NAMES)
