"""Prints the least seconds that a scan of a cs16 file takes: by its name, and as an array. array_scan.py FILE"""

import sys
import time

import numpy as np

import mpsense


def seconds_for(source: object) -> float:
    began = time.perf_counter()
    for _ in mpsense.scan(source, rate=10e6, center=915e6, format="cs16"):
        pass
    return time.perf_counter() - began


samples = np.fromfile(sys.argv[1], np.int16)
print(*np.min([(seconds_for(sys.argv[1]), seconds_for(samples)) for _ in range(7)], axis=0))
