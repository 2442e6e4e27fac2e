"""Writes cf32 samples of GNU Radio's DVB-T, DVB-T2 or ATSC transmitter, at the standard's own rate.

usage: transmit.py dvb-t|dvb-t2|atsc SAMPLES FILE
"""
import random
import sys

from gnuradio import analog, blocks, digital, dtv, filter as filters, gr

SETTLING_SAMPLES = 150_000
ATSC_RATE = 4.5e6 * 684 / 286


def dvb_t() -> list[gr.basic_block]:
    """8K, 16-QAM, a guard of 1/32."""
    qam, rate, cells = dtv.MOD_16QAM, dtv.C3_4, 6048
    return [
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, cells, qam, dtv.NH, rate),
        dtv.dvbt_bit_inner_interleaver(cells, qam, dtv.NH, dtv.T8k),
        dtv.dvbt_symbol_inner_interleaver(cells, dtv.T8k, 1),
        dtv.dvbt_map(cells, qam, dtv.NH, dtv.T8k, 1),
        dtv.dvbt_reference_signals(gr.sizeof_gr_complex, cells, 8192, qam, dtv.NH, rate, rate, dtv.GI_1_32, dtv.T8k, 0, 0),
        digital.ofdm_cyclic_prefixer(8192, 8448, 0, ""),
    ]


def dvb_t2() -> list[gr.basic_block]:
    """P1 before each frame of 14 ms. The frames are 8K with a guard of 1/32, as DVB-T's may be, and carry noise."""
    return [
        analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1),
        blocks.stream_to_vector(gr.sizeof_gr_complex, 8192),
        digital.ofdm_cyclic_prefixer(8192, 8448, 0, ""),
        dtv.dvbt2_p1insertion_cc(dtv.CARRIERS_NORMAL, dtv.FFTSIZE_8K, dtv.GI_1_32, 13, dtv.PREAMBLE_T2_SISO, dtv.SHOWLEVELS_OFF, 3),
    ]


def atsc() -> list[gr.basic_block]:
    """8-VSB, with the channel's centre at 0 Hz."""
    return [
        dtv.atsc_pad(),
        dtv.atsc_randomizer(),
        dtv.atsc_rs_encoder(),
        dtv.atsc_interleaver(),
        dtv.atsc_trellis_encoder(),
        dtv.atsc_field_sync_mux(),
        blocks.vector_to_stream(1, 1024),
        blocks.keep_m_in_n(1, 832, 1024, 4),
        dtv.dvbs2_modulator_bc(dtv.FECFRAME_NORMAL, dtv.C1_4, dtv.MOD_8VSB, dtv.INTERPOLATION_OFF),
        blocks.rotator_cc(-1.5707963267948966),
        filters.fft_filter_ccc(1, filters.firdes.root_raised_cosine(0.1, ATSC_RATE, ATSC_RATE / 2, 0.1152, 160)),
    ]


def main() -> None:
    standard, samples, path = sys.argv[1:]
    random.seed(1)
    stream = b"".join(b"\x47" + random.randbytes(187) for _ in range(4001))
    graph = gr.top_block()
    source = blocks.vector_source_b(list(stream), True)
    graph.connect(
        *(dvb_t2() if standard == "dvb-t2" else [source, *(atsc() if standard == "atsc" else dvb_t())]),
        blocks.skiphead(gr.sizeof_gr_complex, SETTLING_SAMPLES),
        blocks.head(gr.sizeof_gr_complex, int(samples)),
        blocks.file_sink(gr.sizeof_gr_complex, path),
    )
    graph.run()


main()
