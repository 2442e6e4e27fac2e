"""Print the least time that GNU Radio takes for the mean power spectrum of a cs16 file."""

import sys
import time

from gnuradio import blocks, fft, gr

BINS: int = 1024


def run_once(path: str) -> float:
    """The seconds that the flowgraph runs for, without Python's and GNU Radio's start-up."""
    graph = gr.top_block()
    graph.connect(
        blocks.file_source(2 * gr.sizeof_short, path, False),
        blocks.interleaved_short_to_complex(True, False, 32768.0),
        blocks.stream_to_vector(gr.sizeof_gr_complex, BINS),
        fft.fft_vcc(BINS, True, fft.window.blackmanharris(BINS), True, 1),
        blocks.complex_to_mag_squared(BINS),
        blocks.integrate_ff(1000, BINS),
        blocks.null_sink(gr.sizeof_float * BINS),
    )
    began = time.perf_counter()
    graph.run()
    return time.perf_counter() - began


if __name__ == "__main__":
    print(min(run_once(sys.argv[1]) for _ in range(3)))
