"""Measures one correlation on the simulated bench with PyVISA alone, in the long forms of the commands.

The arguments are the ports of the generator, the clock and the oscilloscope. The chip is already configured.
"""

import json
import math
import statistics
import sys

import pyvisa
from pyvisa.resources import MessageBasedResource as Instrument

SAMPLES = 1024
SEGMENT = 2048
RATE_HZ = 5e9
READ_AT_S = SAMPLES / RATE_HZ + 150e-9


def connect(port: str) -> Instrument:
    return pyvisa.ResourceManager("@py").open_resource(
        f"TCPIP::127.0.0.1::{port}::SOCKET", read_termination="\n", timeout=30000
    )


def error_code(instrument: Instrument) -> int:
    return int(instrument.query(":SYSTem:ERRor?").split(",")[0])


def send(instrument: Instrument, *commands: str) -> None:
    for command in commands:
        reply = instrument.query(f"{command}; :SYSTem:ERRor?")
        assert int(reply.split(",")[0]) == 0, f"{command}: {reply}"


def refuses(instrument: Instrument, command: str) -> bool:
    instrument.write(command)
    return error_code(instrument) != 0 and error_code(instrument) == 0


def set_up_generator(generator: Instrument) -> None:
    assert generator.query("*IDN?").startswith("Tabor Electronics,P9484D")
    send(generator, "*CLS; *RST")
    assert generator.query(":SYST:iNF:DAC?") == "M0"
    send(generator, f":SOURce:FREQuency:RASTer {RATE_HZ}", ":TRIGger:CPU:MODE GLOBAL")
    assert generator.query(":SYST:iNF:DAC?") == "M1"
    send(generator, ":TRACe:FORMat U8")
    for command in (":INST:CHAN 2", ":TRAC:DEF 1,1024", ":TRAC:DEF 1,2080", ":VOLT 1.3", ":NO:SUCH"):
        assert refuses(generator, command), command
    wave = [round(127.5 + 0.1 / 0.8 * 255 * math.cos(2 * math.pi * i / 16)) for i in range(SEGMENT)]
    wave[-3:] = b"\n;#"  # These mean nothing inside a block.
    for channel in (3, 1):
        send(generator, f":INSTrument:CHANnel {channel}", f":TRACe:DEFine 1, {SEGMENT}", ":TRACe:SELect 1")
        generator.write_binary_values("*OPC?; :TRACe:DATA", wave, datatype="B")
        assert generator.read() == "1"
        assert generator.query_binary_values(":TRACe:DATA?", datatype="B") == wave
        send(generator, ":SOURce:VOLTage:OFFSet 0.4", ":SOURce:VOLTage:AMPLitude 0.8", ":INITiate:CONTinuous OFF")
        send(generator, ":TRIGger:SOURce:ENABle CPU", ":SOURce:FUNCtion:MODE:SEGMent 1", ":OUTPut ON")
    generator.write_binary_values(":MARKer:DATA", [1] * 128 + [0] * 128, datatype="B")
    send(generator, ":MARKer:VOLTage:OFFSet 0.4", ":MARKer:VOLTage:PTOP 0.8", ":MARKer:STATe ON")


def mean_near_read_time(volts: list[float], origin_s: float, step_s: float) -> float:
    return statistics.mean(v for i, v in enumerate(volts) if abs(origin_s + i * step_s - READ_AT_S) < 10e-9)


def read_oscilloscope(scope: Instrument) -> float:
    while scope.query(":TRIGger:STATus?") != "STOP":
        pass
    send(scope, ":WAVeform:SOURce CHANnel1", ":WAVeform:MODE RAW", ":WAVeform:FORMat BYTE", ":WAVeform:STOP 250000")
    _, _, points, _, step_s, origin_s, _, step_v, origin, reference = scope.query_ascii_values(":WAVeform:PREamble?")
    codes: list[int] = []
    for first in range(1, int(points), 100):
        send(scope, f":WAVeform:STARt {first}", f":WAVeform:STOP {min(first + 99, int(points))}")
        codes += scope.query_binary_values(":WAVeform:DATA?", datatype="B")
    assert len(codes) == points
    return mean_near_read_time([(code - origin - reference) * step_v for code in codes], origin_s, step_s)


def main() -> None:
    generator, clock, scope = map(connect, sys.argv[1:])
    send(clock, f":FREQ {RATE_HZ:e} Hz", ":POW -4 dBm", ":OUTPUT ON")
    assert float(clock.query(":FREQ?")) == RATE_HZ and clock.query(":OUTPUT?") == "1"
    set_up_generator(generator)
    send(generator, ":DIG:MODE DUAL", ":DIG:FREQ 2700MHZ", ":DIG:ACQuire:FRAM:DEF 1,4800", ":DIG:CHAN:STATE ENAB")
    send(generator, ":DIG:CHAN:RANGe LOW", ":DIG:TRIG:SOURCE EXT", ":DIG:TRIG:LEV1 0.4", ":DIG:INIT ON")
    send(scope, ":CHANnel1:PROBe 1", ":CHANnel1:SCALe 0.02", ":CHANnel1:OFFSet -0.02", ":CHANnel2:DISPlay ON")
    send(scope, ":TIMebase:MAIN:SCALe 1e-7", ":TRIGger:EDGe:SOURce CHANnel2", ":TRIGger:EDGe:LEVel 4", ":SINGle")
    while scope.query(":TRIGger:STATus?") != "WAIT":
        pass
    send(generator, "*TRG")
    assert generator.query(":DIG:ACQuire:FRAM:STATus?").split(",")[3] == "1"
    frame = generator.query_binary_values(":DIG:DATA:READ?", datatype="H")
    digitizer_v = mean_near_read_time([(code - 2048) * 0.25 / 4096 for code in frame], 0, 1 / 2.7e9)
    print(json.dumps({"oscilloscope_v": read_oscilloscope(scope), "digitizer_v": digitizer_v}))
    send(generator, "*RST")
    send(clock, ":OUTPUT OFF")


if __name__ == "__main__":
    main()
