#!/usr/bin/env python3
"""A GNU Radio flowgraph in which mpsense moves a simulated transmitter when its channel is taken.

The channel's owner comes on after one second. The sensor hears the air without our own transmitter, as a radio does
that listens between its bursts. With no free channel, the transmitter is switched off.
"""

from collections.abc import Callable
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import analog, blocks, gr
from numpy.typing import NDArray

import mpsense

RATE_HZ = 1e6
CENTER_HZ = 433.92e6
CHANNELS_HZ = [CENTER_HZ - 200e3, CENTER_HZ + 100e3, CENTER_HZ + 300e3]
WIDTH_HZ = 50e3


class Sensor(gr.sync_block):
    """A sink that calls `on_report` with each of mpsense's reports. It takes the keywords of mpsense.scan()."""

    def __init__(self, on_report: Callable[[mpsense.Report], None], rate: float, **options: Any) -> None:
        super().__init__("mpsense", in_sig=[np.complex64], out_sig=None)
        self.on_report = on_report
        self.rate_hz = rate
        self.start_s: Optional[float] = None  # When the stream would have begun, had nothing been lost.
        self.stream = mpsense.Stream(rate=rate, **options)

    def work(self, inputs: list[NDArray[np.complex64]], _outputs: object) -> int:
        samples, first, done = inputs[0], self.nitems_read(0), 0
        # A USRP source tags its first sample with the time, and then each one that follows an overflow.
        for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern("rx_time")):
            self.tell(self.stream.push(samples[done : tag.offset - first]))
            done = tag.offset - first
            start_s = sum(pmt.to_python(tag.value)) - tag.offset / self.rate_hz
            if self.start_s is not None:
                self.stream.skip(max(0, (start_s - self.start_s) * self.rate_hz))
            self.start_s = start_s
        self.tell(self.stream.push(samples[done:]))
        return len(samples)

    def stop(self) -> bool:
        self.tell(self.stream.finish())
        return True

    def tell(self, reports: list[mpsense.Report]) -> None:
        for report in reports:
            self.on_report(report)


class CognitiveRadio(gr.top_block):
    def __init__(self) -> None:
        super().__init__()
        owner = analog.sig_source_c(RATE_HZ, analog.GR_COS_WAVE, CHANNELS_HZ[0] - CENTER_HZ, 0.05)
        air = blocks.add_cc()
        self.connect(owner, blocks.delay(gr.sizeof_gr_complex, int(RATE_HZ)), (air, 0))
        self.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.01, 1), (air, 1))
        self.sensor = Sensor(self.choose, rate=RATE_HZ, center=CENTER_HZ, interval=0.1)
        self.connect(air, blocks.head(gr.sizeof_gr_complex, int(2 * RATE_HZ)), self.sensor)

        self.channel_hz: Optional[float] = None
        self.transmitter = analog.sig_source_c(RATE_HZ, analog.GR_COS_WAVE, 0, 0)
        antenna = blocks.null_sink(gr.sizeof_gr_complex)
        self.connect(self.transmitter, blocks.head(gr.sizeof_gr_complex, int(2 * RATE_HZ)), antenna)

    def choose(self, report: mpsense.Report) -> None:
        free = [hz for hz in CHANNELS_HZ if report.is_free(hz - WIDTH_HZ / 2, hz + WIDTH_HZ / 2)]
        chosen = self.channel_hz if self.channel_hz in free else (free[0] if free else None)
        if chosen == self.channel_hz:
            return
        self.channel_hz = chosen
        self.transmitter.set_amplitude(0.5 if chosen else 0)
        self.transmitter.set_frequency((chosen or CENTER_HZ) - CENTER_HZ)
        where = f"sending at {chosen / 1e6:.2f} MHz" if chosen else "off, since no channel is free"
        print(f"{report.offset_s + report.duration_s:.1f} s: {where}")


if __name__ == "__main__":
    CognitiveRadio().run()
