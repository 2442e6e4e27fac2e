// Draws the peaks over time, the newest on top.

import {colour, freshPen} from './spectrum.js';
import {left} from './view.js';
import * as words from './words.js';

const mostRows = 450;
/** Viridis, as in the window, but starting from nearly black, so that the noise recedes. */
const stops = [0x0b0724, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
const palette = Array.from({length: 256}, (_, i) => {
  const place = i / 256 * (stops.length - 1);
  const [below, above] = stops.slice(Math.floor(place));
  return [16, 8, 0].map(shift => (below >> shift & 255) * (1 - place % 1) + (above >> shift & 255) * (place % 1));
});

export class Waterfall {
  #rows = [];
  #undrawn = 0;
  #drawnFor = '';

  constructor(canvas, overlay, view) {
    Object.assign(this, {canvas, overlay, view});
  }

  clear() {
    this.#rows = [];
    this.#drawnFor = '';
  }

  add({first_hz, step_hz, peak, offset_s}) {
    const stepS = offset_s - (this.#rows[0]?.offset_s ?? offset_s);
    // Slow rows, such as a power log's, are drawn taller.
    this.#push({first_hz, step_hz, peak, offset_s, tall: Math.max(1, Math.min(4, Math.round(stepS / 0.1)))});
  }

  /** Leaves a blank stripe for time that this page did not see. */
  interrupt() {
    if (this.#rows[0]?.peak) this.#push({tall: 6});
  }

  #push(row) {
    this.#rows.unshift(row);
    this.#rows.length = Math.min(this.#rows.length, mostRows);
    this.#undrawn = Math.min(this.#undrawn + 1, mostRows);
  }

  draw({range, asked, markerHz}) {
    const {canvas, view} = this;
    const width = Math.round(view.pixels * Math.min(2, devicePixelRatio));
    const height = Math.max(1, canvas.clientHeight);
    const pen = canvas.getContext('2d');
    const wanted = [width, height, view.lo, view.hi, range.floor, range.top].join();
    let rows = this.#rows.slice(0, this.#undrawn);
    if (wanted !== this.#drawnFor) {
      Object.assign(canvas, {width, height});
      rows = this.#rows;
    }
    this.#drawnFor = wanted;
    this.#undrawn = 0;
    const tall = Math.min(height, rows.reduce((sum, row) => sum + row.tall, 0));
    if (tall > 0) {
      pen.globalCompositeOperation = 'copy';
      pen.drawImage(canvas, 0, tall);
      pen.putImageData(this.#paint(rows, new ImageData(width, tall), range), 0, 0);
    }
    this.#drawOverlay(asked, markerHz);
  }

  #paint(rows, image, range) {
    const {data, width} = image;
    let y = 0;
    for (const row of rows) {
      if (y >= image.height) break;
      const start = 4 * width * y;
      const columns = row.peak ? this.view.columns(row, row.peak, width) : [];
      for (let x = 0; x < columns.length; ++x) {
        if (Number.isNaN(columns[x])) continue;
        const share = (columns[x] - range.floor) / (range.top - 5 - range.floor);
        const [red, green, blue] = palette[Math.max(0, Math.min(255, Math.floor(256 * share)))];
        const at = start + 4 * x;
        data[at] = red;
        data[at + 1] = green;
        data[at + 2] = blue;
        data[at + 3] = 255;
      }
      for (let copy = 1; copy < row.tall; ++copy) data.copyWithin(start + 4 * width * copy, start, start + 4 * width);
      y += row.tall;
    }
    return image;
  }

  #drawOverlay(asked, markerHz) {
    const {view} = this;
    const pen = freshPen(this.overlay);
    const height = this.overlay.clientHeight;
    const newest = this.#rows.find(row => row.peak);
    Object.assign(pen, {fillStyle: colour('faint'), textAlign: 'right'});
    let [y, nextLabel] = [0, 50];
    for (const row of this.#rows) {
      if (row.peak && y >= nextLabel && y < height - 6) {
        const ago = newest.offset_s - row.offset_s;
        pen.fillText(ago < 99.5 ? `-${ago.toFixed(0)} s` : `-${words.duration(ago).split(' ', 2).join('')}`, left - 6, y);
        nextLabel += 50;
      }
      y += row.tall;
    }
    pen.fillStyle = '#ffffff70';
    for (const hz of [asked?.lo_hz, asked?.hi_hz, markerHz, view.pointerHz]) {
      if (hz != null && hz > view.lo && hz < view.hi) pen.fillRect(view.x(hz) - 0.5, 0, 1, Math.min(y, height));
    }
  }
}
