// The band that the plots show, and the gestures that change it.

/** The margins beside the plots, in pixels. The style sheet places the waterfall by the same. */
export const left = 44;
export const right = 6;
const fewestCells = 16;
const clickSlackPx = 5;

export class View {
  span = null;
  lo = 0;
  hi = 1;
  leastHz = 1;
  pointerHz = null;
  selection = null;
  #pointers = new Map();
  #start = null;

  /** `on` has the functions change, click(hz) and select(band). */
  constructor(element, on) {
    this.element = element;
    this.on = on;
    element.addEventListener('wheel', event => {
      event.preventDefault();
      this.zoom(Math.exp(Math.max(-0.5, Math.min(0.5, event.deltaY * (event.deltaMode ? 0.05 : 0.002)))), this.#hzOf(event));
    }, {passive: false});
    element.addEventListener('dblclick', () => this.showAll());
    element.addEventListener('pointerdown', event => this.#press(event));
    element.addEventListener('pointermove', event => this.#move(event));
    element.addEventListener('pointerup', event => this.#release(event, true));
    element.addEventListener('pointercancel', event => this.#release(event, false));
    element.addEventListener('pointerleave', () => {
      this.pointerHz = null;
      on.change();
    });
    element.addEventListener('keydown', event => this.#key(event));
  }

  get pixels() {
    return Math.max(1, this.element.clientWidth - left - right);
  }

  x(hz) {
    return left + (hz - this.lo) / (this.hi - this.lo) * this.pixels;
  }

  /** Returns whether the span is a new one. */
  setSpan({lo_hz: lo, hi_hz: hi, step_hz: stepHz}) {
    this.leastHz = Math.min(hi - lo, fewestCells * stepHz);
    if (this.span?.lo === lo && this.span.hi === hi) return false;
    this.span = {lo, hi};
    this.showAll();
    return true;
  }

  show(lo, hi) {
    if (!this.span) return;
    const size = Math.min(Math.max(hi - lo, this.leastHz), this.span.hi - this.span.lo);
    this.lo = Math.min(Math.max((lo + hi - size) / 2, this.span.lo), this.span.hi - size);
    this.hi = this.lo + size;
    this.on.change();
  }

  showAll() {
    this.show(this.span?.lo, this.span?.hi);
  }

  zoom(factor, aboutHz = (this.lo + this.hi) / 2) {
    const limited = Math.max(factor, this.leastHz / (this.hi - this.lo));
    this.show(aboutHz + (this.lo - aboutHz) * limited, aboutHz + (this.hi - aboutHz) * limited);
  }

  pan(share) {
    const hz = share * (this.hi - this.lo);
    this.show(this.lo + hz, this.hi + hz);
  }

  /** The highest of a row's values in each of `count` columns, so that no narrow signal falls between two. */
  columns(row, values, count) {
    const highest = new Float32Array(count).fill(NaN);
    const first = (this.lo - row.first_hz) / row.step_hz + 0.5;
    const each = (this.hi - this.lo) / count / row.step_hz;
    for (let x = 0; x < count; ++x) {
      const from = Math.floor(first + x * each);
      const to = Math.min(values.length, Math.max(from + 1, Math.floor(first + (x + 1) * each)));
      for (let i = Math.max(0, from); i < to; ++i) {
        if (values[i] > highest[x] || Number.isNaN(highest[x])) highest[x] = values[i];
      }
    }
    return highest;
  }

  #hzOf({clientX}) {
    const share = (clientX - this.element.getBoundingClientRect().left - left) / this.pixels;
    return this.lo + Math.min(1, Math.max(0, share)) * (this.hi - this.lo);
  }

  #press(event) {
    if (event.button !== 0) return;
    this.element.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, event.clientX);
    this.#start = {x: event.clientX, hz: this.#hzOf(event), selects: event.shiftKey, moved: this.#pointers.size > 1};
  }

  #move(event) {
    const before = this.#pointers.get(event.pointerId);
    if (before !== undefined) {
      this.#pointers.set(event.pointerId, event.clientX);
      this.#start.moved ||= Math.abs(event.clientX - this.#start.x) > clickSlackPx;
      const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other !== undefined) {
        const apart = x => Math.max(20, Math.abs(x - other));
        this.zoom(apart(before) / apart(event.clientX), this.#hzOf({clientX: other}));
      } else if (this.#start.selects) {
        const ends = [this.#start.hz, this.#hzOf(event)];
        this.selection = {lo_hz: Math.min(...ends), hi_hz: Math.max(...ends)};
      } else {
        this.pan((before - event.clientX) / this.pixels);
      }
    }
    this.pointerHz = this.#hzOf(event);
    this.on.change();
  }

  #release(event, meant) {
    if (!this.#pointers.delete(event.pointerId)) return;
    if (meant && this.span && !this.#start.moved) this.on.click(this.#hzOf(event));
    else if (meant && this.selection) this.on.select(this.selection);
    this.selection = null;
  }

  #key(event) {
    const act = {
      '+': () => this.zoom(0.5), '=': () => this.zoom(0.5), '-': () => this.zoom(2), '0': () => this.showAll(),
      ArrowLeft: () => this.pan(-0.2), ArrowRight: () => this.pan(0.2), Enter: () => this.on.click((this.lo + this.hi) / 2),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }
}
