"""The last few seconds of samples: smoothed for the screen, judged for steadiness, and averaged for a record.

A series is one signal's readings, oldest first.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import fmean, median

from fieldkit.model.language import tr_later
from fieldkit.model.readings import Frame, Kind, Reading

# These limits are our own choice.
_SMOOTHED_SECONDS = 1.0
_FEWEST_FRAMES = 4
_STAYS_STEADY = 1.5
"""Once steady, the limit is this much wider, so that noise does not make the word flicker."""
_LEAST_INPUT_BANDS = {
    Kind.SPEED: 0.005,  # of full speed
    Kind.SETTING: 0.05,  # in the handwheel's unit
    Kind.SETPOINT: 500.0,  # pascals
    Kind.TEMPERATURE: 2.0,  # kelvin
}

_ROUNDING = 1e-9  # of a band
_DEVIATION_PER_STEP = 1.05
"""The standard deviation of normal noise is this many times the median step between its samples."""

_NOT_READ = tr_later("not read at that time")


class Window:
    """Holds the frames of the last `seconds`. It starts afresh when the signals change."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._frames: deque[Frame] = deque()
        self.steady = False

    def add(self, frame: Frame) -> None:
        self.extend([frame])

    def extend(self, new: Sequence[Frame]) -> None:
        """Adds frames, which must all have the same signals, and judges the steadiness again."""
        frames = self._frames
        if frames and frames[-1].keys != new[0].keys:
            frames.clear()
        frames.extend(new)
        # The oldest goes only if the rest still cover the whole time.
        while len(frames) > _FEWEST_FRAMES and frames[-1].time - frames[1].time >= self.seconds:
            frames.popleft()
        self.steady = self._is_steady()

    def restart(self) -> None:
        """Forgets all but the newest frame, as when the plant has been changed."""
        self.steady = False
        while len(self._frames) > 1:
            self._frames.popleft()

    @property
    def span(self) -> tuple[float, float] | None:
        """The times of the oldest and newest frames, or None if there are no frames."""
        if not self._frames:
            return None
        return self._frames[0].time, self._frames[-1].time

    @property
    def has_a_value(self) -> bool:
        """Whether any signal in the newest frame is working."""
        if not self._frames:
            return False
        return any(reading.value is not None for reading in self._frames[-1].readings)

    def smoothed(self) -> tuple[Reading, ...]:
        """Gives each signal's mean over the last second. One that is faulty now is missing, whatever came before."""
        frames = self._frames
        recent = [frame.readings for frame in frames if frames[-1].time - frame.time < _SMOOTHED_SECONDS]
        return tuple(map(_smoothed, zip(*recent, strict=True)))

    def averaged(self, start: float = -math.inf, end: float = math.inf) -> tuple[Reading, ...]:
        """Gives each signal's `average` between two times. If no frame lies between them, all are missing."""
        within = [frame.readings for frame in self._frames if start <= frame.time <= end]
        if self._frames and not within:
            return tuple(Reading(tag, kind, None, fault=_NOT_READ) for tag, kind in self._frames[-1].keys)
        return tuple(map(average, zip(*within, strict=True)))

    def _is_steady(self) -> bool:
        """The window must be full, and every signal that worked all through it must hold still. One must have."""
        frames = self._frames
        if len(frames) < _FEWEST_FRAMES or frames[-1].time - frames[0].time < self.seconds:
            return False
        every_series = list(zip(*[frame.readings for frame in frames], strict=True))
        # A pulse meter gives its first flow some time after the pump starts. A capture must not go without it.
        if not self.steady and any(map(_has_just_begun_to_work, every_series)):
            return False
        slack = _STAYS_STEADY if self.steady else 1.0
        unbroken = [series for series in every_series if len(_values(series)) == len(series)]
        return bool(unbroken) and all(_holds_still(series, slack) for series in unbroken)


def steady_overlap(windows: Sequence[Window]) -> tuple[float, float] | None:
    """Finds the start and end of the time that all the working windows cover.

    None means that one of them is not steady, or that they share less than half of the shortest.
    """
    working = [window for window in windows if window.has_a_value]
    if not working or not all(window.steady for window in working):
        return None
    spans = [window.span for window in working if window.span is not None]
    start = max(first for first, _ in spans)
    end = min(last for _, last in spans)
    shortest = min(window.seconds for window in working)
    if end - start < shortest / 2:
        return None
    return start, end


def average(series: Sequence[Reading]) -> Reading:
    """Gives a series' mean. A measurement's carries its sensor's uncertainty and that of its own scatter.

    One bad sample spoils the mean: the latest such is returned in its place.
    """
    values = _values(series)
    if len(values) < len(series):
        return next(reading for reading in reversed(series) if reading.value is None)
    if not series[0].kind.is_measurement:
        return replace(series[-1], value=_trimmed_mean(values))
    sensor_band = max(reading.band for reading in series)
    # A sensor that is polled gives one value for several samples, and those count once.
    independent = sum(1 for _ in groupby(values))
    noise_band = 2 * _scatter(values) / math.sqrt(independent)
    return replace(series[-1], value=fmean(values), uncertainty=math.hypot(sensor_band, noise_band))


def _smoothed(series: Sequence[Reading]) -> Reading:
    last = series[-1]
    if last.value is None:
        return last
    values = _values(series)
    band = last.uncertainty
    if band:  # A reading that states no uncertainty is not given one.
        band = math.hypot(band, 2 * _noise(values) / math.sqrt(len(values)))
    return Reading(last.tag, last.kind, _trimmed_mean(values), band)


def _has_just_begun_to_work(series: Sequence[Reading]) -> bool:
    """It was missing at first, and has worked ever since."""
    stretches = [works for works, _ in groupby(reading.value is not None for reading in series)]
    return stretches == [False, True]


def _holds_still(series: Sequence[Reading], slack: float) -> bool:
    """The thirds of the series agree within half the instrument's band, and its scatter is within the band."""
    if series[0].kind.is_motor:
        return True
    band = _steadiness_band(series)
    values = _values(series)
    third = max(len(values) // 3, 1)
    means = [fmean(values[:third]), fmean(values[third:-third]), fmean(values[-third:])]
    drift = max(means) - min(means)
    return drift <= slack * band / 2 + _ROUNDING * band and _scatter(values) <= band


def _steadiness_band(series: Sequence[Reading]) -> float:
    first = series[0]
    if first.kind.is_measurement:
        return min(reading.band for reading in series)
    least = _LEAST_INPUT_BANDS[first.kind]
    return least if first.uncertainty is None else max(first.uncertainty, least)


def _values(series: Sequence[Reading]) -> list[float]:
    return [reading.value for reading in series if reading.value is not None]


def _trimmed_mean(values: list[float]) -> float:
    """Drops the highest and lowest, so that one spike does not show."""
    kept = sorted(values)[1:-1] if len(values) > 2 else values
    if kept[0] == kept[-1]:
        return kept[0]  # Adding and dividing could change the last digit.
    return fmean(kept)


def _scatter(values: list[float]) -> float:
    """Gives the standard deviation, much faster than `statistics.pstdev` does."""
    count = len(values)
    mean = sum(values) / count
    return math.dist(values, [mean] * count) / math.sqrt(count)


def _noise(values: list[float]) -> float:
    """Estimates the noise's standard deviation from the steps between samples, which a real change hardly moves."""
    steps = [abs(later - earlier) for earlier, later in pairwise(values)]
    if not steps:
        return 0.0
    return min(_scatter(values), _DEVIATION_PER_STEP * median(steps))
