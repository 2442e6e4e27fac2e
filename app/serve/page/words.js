// Numbers as people read them.

const prefixes = [[1e9, 'G'], [1e6, 'M'], [1e3, 'k'], [1, '']];

/** The unit for frequencies of this size. Radio engineers count in MHz far beyond 1 GHz. */
export function unitOf(hz) {
  const [scale, prefix] = prefixes.find(([size]) => Math.abs(hz) >= (size === 1e9 ? 1e10 : size)) ?? [1, ''];
  return {scale, prefix, name: `${prefix}Hz`};
}

/** Frequencies in a unit, with the decimals that show steps of `stepHz`. */
export function digits(hz, scale, stepHz) {
  return (hz / scale).toFixed(Math.min(9, Math.max(0, Math.ceil(Math.log10(scale / stepHz) - 1e-9))));
}

export function frequency(hz, stepHz = 1e3) {
  const {scale, name} = unitOf(hz);
  return `${digits(hz, scale, stepHz)} ${name}`;
}

export function width(hz) {
  const [scale, prefix] = prefixes.find(([size]) => hz >= size) ?? [1, ''];
  return `${Number((hz / scale).toPrecision(3))} ${prefix}Hz`;
}

/** The edges are rounded inwards, so that no more is called free than is. */
export function band({lo_hz: lo, hi_hz: hi}) {
  const unit = unitOf(Math.max(-lo, hi));
  const stepHz = Math.min(1e3, (hi - lo) / 10 || 1);
  const shownHz = 10 ** Math.floor(Math.log10(stepHz));
  const [from, to] = [Math.ceil(lo / shownHz - 1e-6), Math.floor(hi / shownHz + 1e-6)];
  return `${digits(from * shownHz, unit.scale, shownHz)} to ${digits(to * shownHz, unit.scale, shownHz)} ${unit.name}`;
}

/** As the sensor reads it. The edges move inwards to whole hertz, so that a free band stays free. */
export function typedBand({lo_hz: lo, hi_hz: hi}) {
  const {scale, prefix} = unitOf(Math.max(-lo, hi));
  return [Math.ceil(lo), Math.floor(hi)].map(hz => `${hz / scale}${prefix}`).join(':');
}

export function duration(seconds) {
  if (seconds < 1e-3 && seconds > 0) return `${Math.round(seconds * 1e6)} µs`;
  if (seconds < 0.9995) return `${Math.round(seconds * 1e3)} ms`;
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 120) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (whole < 172800) return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
  return `${Math.floor(whole / 86400)} days`;
}

/** An item's level of this name: in dBm where the sensor is calibrated. */
export function level(item, name) {
  const [value, unit] = `${name}_dbm` in item ? [item[`${name}_dbm`], 'dBm'] : [item[`${name}_dbfs`], 'dBFS'];
  return value == null ? '' : `${value.toFixed(1)} ${unit}`;
}

export const percent = share => `${Number((100 * share).toFixed(share < 0.1 || share > 0.99 ? 1 : 0))}%`;
export const clock = time => new Date(time).toLocaleTimeString([], {hourCycle: 'h23'});
export const sentence = text => text.charAt(0).toUpperCase() + text.slice(1);
