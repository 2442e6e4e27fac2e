import math
import pathlib
import re
import subprocess
import sys

import pytest
from scipy import stats

DOCS = pathlib.Path(__file__).resolve().parents[3] / "docs"


def printed_by(*words, folder):
    return subprocess.run([sys.executable, *words], cwd=folder, check=True, stdout=subprocess.PIPE, text=True, timeout=200).stdout


def test_the_roc_curves_agree_with_theory(tmp_path):
    printed = printed_by(DOCS / "examples/roc.py", "roc.png", folder=tmp_path)
    found = {name: float(share) for name, share in re.findall(r"(.*): (\S+) found", printed)}
    energy = 2 * 256 * 10**-1.6
    matched = stats.ncx2.sf(-2 * math.log(0.01), 2, energy)
    for name in ("MP, exp", "MP, square", "Multiply and add"):
        assert found[name] == pytest.approx(matched, abs=0.04)
    assert found["Energy"] == pytest.approx(stats.ncx2.sf(stats.chi2.isf(0.01, 512), 512, energy), abs=0.02)
    assert found["Energy"] < found["MP, relu"] < matched + 0.04
    assert (tmp_path / "roc.png").read_bytes().startswith(b"\x89PNG")


def test_the_flowgraph_moves_its_transmitter_when_the_owner_comes_on(tmp_path):
    first, second = printed_by(DOCS / "examples/flowgraph.py", folder=tmp_path).splitlines()
    assert first == "0.1 s: sending at 433.72 MHz"
    assert re.fullmatch(r"1\.[01] s: sending at 434.02 MHz", second)


def test_the_block_counts_the_time_that_a_usrp_lost(monkeypatch):
    monkeypatch.syspath_prepend(DOCS / "examples")
    from flowgraph import Sensor, blocks, gr, np, pmt

    def stamp(offset, seconds):
        value = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(seconds))
        return gr.tag_utils.python_to_tag((offset, pmt.intern("rx_time"), value, pmt.PMT_F))

    reports = []
    noise = np.random.default_rng(1).normal(0, 0.01, (60_000, 2)).view(complex)[:, 0]
    graph, sensor = gr.top_block(), Sensor(reports.append, rate=1e5, center=1e8)
    graph.connect(blocks.vector_source_c(noise, tags=[stamp(0, 0), stamp(30_000, 0.5)]), sensor)
    graph.run()
    assert [(report.gaps, report.duration_s) for report in reports] == [(1, 0.8)]


def test_the_manuals_python_runs_as_it_is_written(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "library.md").read_text(), re.S)
    assert len(blocks) >= 4
    assert "100.2" in printed_by("-c", "".join(blocks), folder=tmp_path)
