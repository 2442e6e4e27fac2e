#!/usr/bin/python3
"""Writes one signal into the present folder, in many kinds of file: a tone at 433.97 MHz, sampled at 250 kS/s
around 433.92 MHz from 2024-01-01T12:00:00Z.

usage: write_recordings.py SAMPLES raw|numpy|gnuradio|described...

NumPy and GNU Radio write their own formats. Debian has no writer of the `described` ones, which follow their
makers' descriptions.
"""
import io
import struct
import sys
import tarfile
import zlib
from pathlib import Path

import numpy as np

RATE = 250_000
CENTER = 433_920_000
START = 1_704_110_400
COUNT = int(sys.argv[1])
NOISE = np.random.default_rng(1).normal(scale=0.01, size=2 * COUNT).view(complex)
SIGNAL = NOISE + 0.1 * np.exp(2j * np.pi * 0.2 * np.arange(COUNT))


def packed(dtype: str, full_scale: float = 1) -> bytes:
    return (SIGNAL.view(float) * full_scale).astype(dtype).tobytes()


def write_raw() -> None:
    Path("x.cs16").write_bytes(packed("<i2", 2**15))


def write_numpy() -> None:
    pairs = SIGNAL.view(float).reshape(-1, 2)
    np.save("complex64.npy", SIGNAL.astype("c8"))
    np.save("big-endian.npy", SIGNAL.astype(">c16"))
    np.save("row.npy", SIGNAL.reshape(1, -1))
    np.save("pairs.npy", (pairs * 2**15).astype("i2"))
    np.save("transposed.npy", pairs.T)
    np.save("interleaved.npy", pairs.ravel().astype("f4"))
    np.save("channels.npy", np.column_stack([NOISE, SIGNAL]))
    np.savez_compressed("one.npz", SIGNAL)
    with open("version-2.npy", "wb") as file:
        np.lib.format.write_array(file, SIGNAL, version=(2, 0))
    np.save("planar.npy", np.stack([SIGNAL.real, SIGNAL.imag]))
    np.save("half.npy", pairs.astype("f2"))
    np.savetxt("iq.csv", pairs, delimiter=",", header="I,Q", comments="")


def write_gnuradio() -> None:
    import pmt
    from gnuradio import blocks, gr

    def tag(offset: int, key: str, value: object) -> gr.tag_t:
        return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))

    def stamp(offset: int, seconds: int, late_s: float = 0) -> gr.tag_t:
        fraction = pmt.from_double(offset / RATE + late_s)
        return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), fraction))

    def record(name: str, tags: list[gr.tag_t], detached: bool = False) -> None:
        extra = pmt.to_pmt({"note": "text", "taps": np.ones(3, "f4"), "list": [1, 2.5, 1j], "more": {"a": True}})
        sink = blocks.file_meta_sink(8, name, RATE, 1, blocks.GR_FILE_FLOAT, True, COUNT // 3, extra, detached)
        tuning = tag(0, "rx_freq", pmt.from_double(CENTER))
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(SIGNAL, False, 1, [tuning, *tags]), sink)
        graph.run()
        sink.close()

    record("inline.dat", [stamp(0, START)])
    record("detached.dat", [stamp(0, START)], True)
    record("overflow.dat", [stamp(0, 0), stamp(COUNT // 2, 0, 0.002)])
    record("two-rates.dat", [tag(COUNT // 2, "rx_rate", pmt.from_double(2 * RATE))])


def write_blue(name: str, order: str, code: bytes, data: bytes, detached: bool = False) -> None:
    keyword = struct.pack(order + "ihbcd8s", 24, 16, 7, b"D", CENTER, b"RF_FREQ")
    body = b"" if detached else data + bytes(-len(data) % 512)
    mark = b"EEEI" if order == "<" else b"IEEE"
    fields = (detached, 0, 0, 1 + len(body) // 512, len(keyword), 0 if detached else 512, len(data), 1000, code, 0)
    block = b"BLUE" + 2 * mark + struct.pack(order + "5i2di2shd", *fields, START + 631_152_000)
    block = block.ljust(256, b"\0") + struct.pack(order + "2di", 0, 1 / RATE, 1)
    Path(name).write_bytes(block.ljust(512, b"\0") + body + keyword)
    if detached:
        Path(name).with_suffix(".det").write_bytes(data)


def write_iq_tar(name: str, datatype: str, data: bytes, layout: str = "complex") -> None:
    xml = f"""<?xml version="1.0" encoding="UTF-8"?>
<RS_IQ_TAR_FileFormat fileFormatVersion="1">
  <DateTime>2024-01-01T12:00:00</DateTime><Samples>{COUNT}</Samples><Clock unit="Hz">2.5e+005</Clock>
  <Format>{layout}</Format><DataType>{datatype}</DataType><DataFilename>x.1ch.{datatype}</DataFilename>
  <UserData><RohdeSchwarz><CenterFrequency unit="Hz">{CENTER}</CenterFrequency></RohdeSchwarz></UserData>
</RS_IQ_TAR_FileFormat>""".encode()
    with tarfile.open(name, "w", format=tarfile.USTAR_FORMAT) as archive:
        for member, content in ((f"x.1ch.{datatype}", data), ("x.xml", xml), ("view.xslt", b"<xsl/>")):
            entry = tarfile.TarInfo(member)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))


def write_described() -> None:
    for bits, dtype, stamp in ((16, "<i2", START), (24, "<i4", 1000 * START)):
        head = struct.pack("<IQQII", RATE, CENTER, stamp, bits, 0)
        Path(f"{bits}.sdriq").write_bytes(head + struct.pack("<I", zlib.crc32(head)) + packed(dtype, 2 ** (bits - 1)))
    write_blue("little.tmp", "<", b"CF", packed("<f4"))
    write_blue("big.cdif", ">", b"CI", packed(">i2", 2**15))
    write_blue("detached.tmp", "<", b"CD", packed("<f8"), True)
    write_iq_tar("float.iq.tar", "float32", packed("<f4"))
    write_iq_tar("short.iq.tar", "int16", packed("<i2", 2**15))
    write_iq_tar("polar.iq.tar", "float32", packed("<f4"), "polar")
    Path("BBD_0001.C16").write_bytes(packed("<i2", 2**15))
    Path("BBD_0001.TXT").write_bytes(b"sample_rate=%d\r\ncenter_frequency=%d\r\n" % (RATE, CENTER))


WRITERS = {"raw": write_raw, "numpy": write_numpy, "gnuradio": write_gnuradio, "described": write_described}
for kind in sys.argv[2:]:
    WRITERS[kind]()
