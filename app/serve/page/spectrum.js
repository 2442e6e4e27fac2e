// Draws the spectrum, with the verdicts in a ribbon under it.

import {left} from './view.js';
import * as words from './words.js';

const top = 18;
const ribbon = 9;
const axis = 20;

/** A canvas's pen, cleared, which counts in the page's pixels and draws in the screen's. */
export function freshPen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(size => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
  const pen = canvas.getContext('2d');
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = '11px system-ui, sans-serif';
  pen.textBaseline = 'middle';
  return pen;
}

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** The next step of 1, 2 or 5 that is at least this large. */
export function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find(factor => factor * decade >= least);
}

export class Spectrum {
  constructor(canvas, view) {
    this.canvas = canvas;
    this.view = view;
  }

  /** `scene` has frame, range, held, levels, report, offers, channels, asked, tone and markerHz. */
  draw(scene) {
    const pen = this.pen = freshPen(this.canvas);
    const {view} = this;
    const {frame, range} = scene;
    if (!frame) return;
    this.bottom = this.canvas.clientHeight - axis - ribbon - 2;
    this.y = db => top + (range.top - db) / (range.top - range.bottom) * (this.bottom - top);
    pen.fillStyle = colour('plot');
    pen.fillRect(left, top, view.pixels, this.bottom - top);
    this.#drawAxes(scene);
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, view.pixels, this.bottom + ribbon + 2);
    pen.clip();
    this.#drawVerdicts(scene);
    this.#drawChannels(scene.channels ?? []);
    if (scene.held) this.#drawCurve(frame, scene.held, 'hold');
    this.#drawCurve(frame, frame.peak, 'peak');
    if (scene.levels) this.#drawCurve(scene.levels, scene.levels.threshold, 'threshold', [4, 3]);
    this.#drawCurve(frame, frame.mean, 'mean');
    this.#drawMarks(scene);
    pen.restore();
  }

  #drawAxes({range, frame}) {
    const {pen, view} = this;
    const [grid, faint] = [colour('grid'), colour('faint')];
    const stepDb = roundStep((range.top - range.bottom) * 22 / (this.bottom - top));
    pen.textAlign = 'right';
    for (let db = Math.ceil(range.bottom / stepDb) * stepDb; db <= range.top; db += stepDb) {
      pen.fillStyle = grid;
      pen.fillRect(left, Math.round(this.y(db)), view.pixels, 1);
      pen.fillStyle = faint;
      if (this.y(db) > top + 4) pen.fillText(db, left - 6, this.y(db));
    }
    pen.fillStyle = faint;
    pen.fillText(frame.unit, left - 6, top - 6);
    const {scale, name} = words.unitOf(Math.max(-view.lo, view.hi));
    const labelY = this.canvas.clientHeight - axis / 2;
    pen.fillText(name, left - 12, labelY);
    const labelPx = pen.measureText(words.digits(view.hi, scale, (view.hi - view.lo) / 10)).width;
    const stepHz = roundStep((view.hi - view.lo) * (labelPx + 24) / view.pixels);
    pen.textAlign = 'center';
    for (let tick = Math.ceil(view.lo / stepHz); tick * stepHz <= view.hi; ++tick) {
      const x = view.x(tick * stepHz);
      const label = words.digits(tick * stepHz, scale, stepHz);
      const half = pen.measureText(label).width / 2;
      pen.fillStyle = grid;
      pen.fillRect(Math.round(x), top, 1, this.bottom - top);
      pen.fillStyle = faint;
      if (x - half > left - 10 && x + half < this.canvas.clientWidth) pen.fillText(label, x, labelY);
    }
  }

  #fillBand(band, y, height) {
    const [from, to] = [band.lo_hz, band.hi_hz].map(hz => Math.max(-10, Math.min(1e4, this.view.x(hz))));
    this.pen.fillRect(from, y, Math.max(1, to - from), height);
  }

  #drawVerdicts({report, offers}) {
    const {pen} = this;
    // Green is only for what is available at this moment. A report's holes are up to an interval old.
    const layers = [[report?.holes, 'closed', 0], [offers?.bands, 'open', 0.08], [report?.unknown, 'blind', 0.16],
                    [report?.occupied, 'busy', 0.13]];
    for (const [bands, name, shade] of layers) {
      pen.fillStyle = colour(name);
      for (const band of bands ?? []) {
        pen.globalAlpha = shade;
        this.#fillBand(band, top, this.bottom - top);
        pen.globalAlpha = 1;
        this.#fillBand(band, this.bottom + 2, ribbon);
      }
    }
  }

  #drawChannels(channels) {
    const {pen, view} = this;
    const [edge, faint] = [colour('edge'), colour('faint')];
    let freeFrom = -Infinity;
    for (const channel of channels) {
      const [from, to] = [Math.max(left, view.x(channel.lo_hz)), Math.min(left + view.pixels, view.x(channel.hi_hz))];
      if (to - from < 6) continue;
      pen.fillStyle = edge;
      pen.fillRect(from + 1, top - 3, to - from - 2, 2);
      const half = pen.measureText(channel.label).width / 2;
      const middle = (from + to) / 2;
      if (2 * half > to - from || middle - half < freeFrom) continue;
      pen.fillStyle = faint;
      pen.fillText(channel.label, middle, top - 10);
      freeFrom = middle + half + 6;
    }
  }

  #drawCurve(row, values, name, dashes = []) {
    const {pen, view} = this;
    const count = Math.round(view.pixels * Math.min(2, devicePixelRatio));
    const [first, last] = [view.lo, view.hi].map(hz => (hz - row.first_hz) / row.step_hz);
    let down = false;
    const to = (x, db) => {
      if (!Number.isNaN(db)) pen[down ? 'lineTo' : 'moveTo'](x, Math.max(top, Math.min(this.bottom, this.y(db))));
      down = !Number.isNaN(db);
    };
    pen.beginPath();
    if (last - first > count) {
      view.columns(row, values, count).forEach((db, x) => to(left + (x + 0.5) * view.pixels / count, db));
    } else {
      for (let i = Math.max(0, Math.floor(first)); i <= Math.min(values.length - 1, last + 1); ++i) {
        to(view.x(row.first_hz + i * row.step_hz), values[i]);
      }
    }
    Object.assign(pen, {strokeStyle: colour(name), lineWidth: name === 'mean' ? 1.3 : 1, lineJoin: 'bevel'});
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  #drawMarks({asked, tone, markerHz}) {
    const {pen, view} = this;
    const band = view.selection ?? asked;
    if (band) {
      pen.fillStyle = colour(view.selection ? 'accent' : tone);
      this.#fillBand(band, top, 3);
      for (const hz of [band.lo_hz, band.hi_hz]) pen.fillRect(view.x(hz) - 0.75, top, 1.5, this.bottom - top);
      pen.globalAlpha = 0.14;
      this.#fillBand(band, top, this.bottom - top);
      pen.globalAlpha = 1;
    }
    for (const [hz, name] of [[view.pointerHz, 'faint'], [markerHz, 'accent']]) {
      pen.fillStyle = colour(name);
      if (hz !== null) pen.fillRect(view.x(hz) - 0.5, top, 1, this.bottom - top);
    }
  }
}
