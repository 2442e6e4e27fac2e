"""The margin-propagation correlator itself, and CoSaMP on top of it."""

from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import UsageError, log_messages
from ._keywords import written


class Recovery(NamedTuple):
    """A few spectral lines that explain a frame. `residual` is the share of the measured energy that they leave."""

    bins: NDArray[np.int64]
    amplitudes: NDArray[np.complex64]
    residual: float


class Potentials(NamedTuple):
    """The MP function of x + y and of x - y. `difference` keeps more digits than subtracting them would."""

    z_plus: float
    z_minus: float
    difference: float


class Correlator:
    """Correlates frames of one length as they are, with no window. Results are in the frame's own units.

    The keywords are the engine's, such as `backend`, `law`, `gamma` and `ic`; keywords("engine") lists them.
    """

    def __init__(self, samples: int = 1024, **engine: Any) -> None:
        try:
            self._native = _native.Correlator(max(samples, 0), written("engine", engine))
        finally:
            log_messages()

    @property
    def size(self) -> int:
        """Samples in a frame. A chip may take fewer than were asked for."""
        return self._native.size()

    @property
    def spur_free_db(self) -> float:
        """How far under a windowed frame's strongest bin its ghosts stay."""
        return self._native.spur_free_db()

    def _frames(self, samples: ArrayLike) -> NDArray[np.complex64]:
        frames = np.ascontiguousarray(samples, np.complex64)
        if frames.shape[-1] != self.size:
            raise UsageError(f"this correlator takes {self.size} samples at a time, not {frames.shape[-1]}")
        return frames

    def sweep(self, frames: ArrayLike) -> NDArray[np.complex64]:
        """The amplitude of each sinusoid, along the last axis: what numpy.fft.fft(frames) / size would give."""
        given = self._frames(frames)
        swept = np.empty_like(given)
        for index in np.ndindex(*given.shape[:-1]):
            swept[index] = np.frombuffer(self._native.sweep(given[index]), np.complex64)
        return swept

    def correlate(self, frames: ArrayLike, templates: ArrayLike) -> Any:
        """The mean of frames * conj(templates) along the last axis. The other axes broadcast."""
        x, y = np.broadcast_arrays(self._frames(frames), self._frames(templates))
        products = np.empty(x.shape[:-1], np.complex64)
        for index in np.ndindex(*products.shape):
            products[index] = self._native.correlate(x[index], y[index])
        return products[()]

    def recover(self, frame: ArrayLike, measurements: int = 128, sparsity: int = 0, seed: int = 1) -> Recovery:
        """Correlates one frame with random templates, and recovers its sweep from that by CoSaMP.

        A `sparsity` of 0 lets the residual decide how many lines there are.
        """
        if min(measurements, sparsity, seed) < 0:
            raise UsageError("`measurements`, `sparsity` and `seed` cannot be negative")
        bins, amplitudes, residual = self._native.recover(self._frames(frame), measurements, sparsity, seed)
        return Recovery(np.array(bins, np.int64), np.array(amplitudes, np.complex64), residual)


def potentials(
    x: ArrayLike, y: ArrayLike, *, law: str = "exp", gamma: Optional[float] = None, solver: str = "auto"
) -> Potentials:
    """Solves the MP function for two real vectors as they are, with no scaling and no calibration."""
    if np.iscomplexobj(x) or np.iscomplexobj(y):
        raise UsageError("x and y are real; for complex samples, pass I and Q in turn")
    first, second = (np.ascontiguousarray(each, np.float32) for each in (x, y))
    if first.ndim != 1 or first.size == 0 or first.shape != second.shape:
        raise UsageError(f"x and y are vectors of one length, not of shapes {first.shape} and {second.shape}")
    if not (np.abs(first) < 1e15).all() or not (np.abs(second) < 1e15).all():
        raise UsageError("x or y holds NaN, infinite or absurdly large values")
    engine = written("engine", {"law": law, "gamma": gamma, "solver": solver})
    return Potentials(*_native.potentials(first, second, engine))
