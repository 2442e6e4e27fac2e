// Keeps the spectrum and the waterfall on one scale, and draws them when something has changed.

import {unpackLevels} from './link.js';
import {Spectrum} from './spectrum.js';
import {View} from './view.js';
import {Waterfall} from './waterfall.js';
import * as words from './words.js';

const byId = id => document.getElementById(id);

export class Plots {
  scene = {frame: null, range: null, held: null, markerHz: null};
  #due = false;

  /** `on` has the functions click(hz) and select(band). */
  constructor(on) {
    const view = this.view = new View(byId('stack'), {...on, change: () => this.show({})});
    this.spectrum = new Spectrum(byId('spectrum'), view);
    this.waterfall = new Waterfall(byId('waterfall'), byId('overlay'), view);
    new ResizeObserver(() => this.show({})).observe(byId('stack'));
    byId('zoom-in').onclick = () => view.zoom(0.5, this.#focusHz());
    byId('zoom-out').onclick = () => view.zoom(2);
    byId('zoom-all').onclick = () => view.showAll();
    byId('hold').onclick = () => {
      this.show({held: this.scene.held ? null : this.scene.frame?.peak.slice()});
      byId('hold').setAttribute('aria-pressed', Boolean(this.scene.held));
    };
  }

  /** Forgets all that an earlier scan showed. */
  restart() {
    this.waterfall.clear();
    this.show({range: null, held: this.scene.held && new Float32Array()});
  }

  add(event) {
    const frame = {...event, peak: unpackLevels(event.peak), mean: unpackLevels(event.mean)};
    if (this.view.setSpan(frame)) this.restart();
    const held = this.scene.held && frame.peak.map((db, i) => (this.scene.held[i] > db ? this.scene.held[i] : db));
    this.waterfall.add(frame);
    this.show({frame, held, range: fitted(this.scene.range, frame)});
  }

  /** Shows a band with as much again on each side. */
  zoomTo({lo_hz: lo, hi_hz: hi}) {
    this.view.show(2 * lo - hi, 2 * hi - lo);
  }

  show(changes) {
    Object.assign(this.scene, changes);
    if (this.#due) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      if (!this.scene.range) return;
      this.spectrum.draw(this.scene);
      this.waterfall.draw(this.scene);
      byId('readout').textContent = this.#readout();
    });
  }

  #focusHz() {
    const hz = this.scene.markerHz;
    return hz !== null && hz > this.view.lo && hz < this.view.hi ? hz : undefined;
  }

  #readout() {
    const {view, scene: {frame, report}} = this;
    const hz = view.pointerHz ?? this.#focusHz();
    if (view.selection) return `${words.band(view.selection)}, ${words.width(view.selection.hi_hz - view.selection.lo_hz)}`;
    const span = `Span ${words.width(view.hi - view.lo)}`;
    if (hz === undefined) {
      const bins = report ? ` · Bins ${words.width(report.bin_hz)}` : '';
      return `Centre ${words.frequency((view.lo + view.hi) / 2, Math.min(1e3, frame.step_hz))} · ${span}${bins}`;
    }
    const cell = Math.round((hz - frame.first_hz) / frame.step_hz);
    const levels = Number.isFinite(frame.mean[cell])
      ? `${frame.mean[cell].toFixed(1)} ${frame.unit} · peak ${frame.peak[cell].toFixed(1)}` : 'not seen';
    return `${words.frequency(hz, Math.min(1e3, frame.step_hz))} · ${levels} · ${span}`;
  }
}

/** The scale grows at once, and shrinks only after a long while, so that bursts do not make it jump. */
function fitted(range, frame) {
  const shrinkAfterS = 30;
  const stride = Math.ceil(frame.mean.length / 256);
  const seen = frame.mean.filter((db, i) => i % stride === 0 && db > -299).sort();
  if (seen.length === 0) return range ?? {floor: -100, bottom: -110, top: -40, reachedS: frame.offset_s};
  const noise = seen[Math.floor(seen.length / 4)];
  const floor = range && Math.abs(noise - range.floor) < 4 ? range.floor : Math.round(noise);
  const highest = frame.peak.reduce((most, db) => (db > most ? db : most), floor + 25);
  const top = Math.ceil((highest + 3) / 10) * 10;
  const keep = range && top < range.top && frame.offset_s - range.reachedS < shrinkAfterS;
  return {floor, bottom: Math.floor((floor - 7) / 5) * 5, top: keep ? range.top : top,
          reachedS: keep ? range.reachedS : frame.offset_s};
}
