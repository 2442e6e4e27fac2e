// The tables and lists. All text goes in as text, never as markup, and rows are reused so that a click is not lost.

import * as words from './words.js';

const mostRows = 200;
const byId = id => document.getElementById(id);
const widthOf = band => words.width(band.hi_hz - band.lo_hz);
const centreOf = item => words.frequency(item.center_hz, Math.min(1e3, item.bandwidth_hz / 3 || 1e3));
const namesOf = item => [item.name, item.standard, item.modulation, item.label].filter(Boolean).join(' · ');

export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

/** Gives a parent exactly one child for each item. */
function fillChildren(parent, tag, items, fill) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  items.forEach((item, i) => fill(parent.children[i] ?? parent.appendChild(document.createElement(tag)), item, i));
}

function fillParts(parent, tags, texts) {
  if (!parent.firstChild) parent.append(...tags.map(tag => document.createElement(tag)));
  texts.forEach((text, i) => setText(parent.children[i], text));
}

/** Each fact is a name, a value, and whether that is a warning. Those with no value are left out. */
export function fillFacts(id, facts) {
  fillChildren(byId(id), 'div', facts.filter(([, value]) => value), (box, [name, value, warns]) => {
    fillParts(box, ['dt', 'dd'], [name, value]);
    box.className = warns ? 'busy' : '';
  });
}

/** `columns` gives each heading the function for its cells. A heading that ends in a space is over words. */
function fillTable(id, items, columns, {empty = '', tone, pick} = {}) {
  const table = byId(id);
  const fillRow = (row, tag, textOf) => fillChildren(row, tag, Object.entries(columns), (cell, column) => {
    setText(cell, textOf(column));
    cell.className = column[0].endsWith(' ') ? 'words' : '';
  });
  const more = items.length > mostRows ? `and ${items.length - mostRows} more` : '';
  setText(table.createCaption(), items.length ? more : empty);
  fillChildren(table.createTHead(), 'tr', items.slice(0, 1), row => fillRow(row, 'th', ([heading]) => heading));
  fillChildren(table.tBodies[0] ?? table.createTBody(), 'tr', items.slice(0, mostRows), (row, item) => {
    fillRow(row, 'td', ([, text]) => text(item));
    row.className = tone?.(item) ?? '';
    if (!pick) return;
    Object.assign(row, {tabIndex: 0, onclick: () => pick(item), onkeydown: event => event.key === 'Enter' && pick(item)});
  });
}

/** The colour of an answer. */
export function toneOf(answer) {
  if (answer.available) return 'open';
  return {listening: 'waiting', stay_off: 'waiting', occupied: 'busy'}[answer.reason] ?? 'blind';
}

export function showBands(offers, pick) {
  const bands = [...offers?.bands ?? []].sort((a, b) => (b.hi_hz - b.lo_hz) - (a.hi_hz - a.lo_hz));
  fillTable('bands', bands, {
    [words.unitOf(bands[0]?.hi_hz ?? 0).name]: band => words.band(band).replace(/ \w+$/, ''),
    Width: widthOf,
    'Free for': band => words.duration(band.free_s),
  }, {empty: offers ? 'No band is available.' : 'Not known.', pick});
}

export function showChannels(channels, pick) {
  const states = {occupied: 'In use', stay_off: 'Stay off', listening: 'Listening', outside: 'Not scanned', rule: 'Rule not met'};
  byId('plan').hidden = channels.length === 0;
  fillChildren(byId('channels'), 'button', channels, (tile, channel) => {
    const state = channel.available ? 'Available' : states[channel.reason] ?? 'Unknown';
    fillParts(tile, ['strong', 'small', 'span'],
              [channel.label, words.frequency((channel.lo_hz + channel.hi_hz) / 2), state]);
    Object.assign(tile, {className: toneOf(channel), title: channel.detail ?? '', onclick: () => pick(channel)});
  });
}

export function showSignals(report, pick) {
  fillTable('signals', report.occupied, {
    Centre: centreOf,
    Width: signal => words.width(signal.bandwidth_hz),
    Level: signal => words.level(signal, 'power'),
    SNR: signal => `${signal.snr_db.toFixed(0)} dB`,
    Duty: signal => words.percent(signal.duty),
    'What ': namesOf,
  }, {empty: 'The last report found no signal.', pick});
}

export function showEmitters({results, notes}, nowMs, pick) {
  fillTable('emitters', results, {
    Centre: centreOf,
    Width: emitter => words.width(emitter.bandwidth_hz),
    Level: emitter => words.level(emitter, 'power'),
    Count: emitter => emitter.count,
    Period: emitter => (emitter.period_s ? words.duration(emitter.period_s) : ''),
    'Last heard': emitter => {
      const seconds = (nowMs - Date.parse(emitter.last_seen)) / 1e3;
      return seconds < 1 ? 'now' : `${words.duration(seconds)} ago`;
    },
    'What ': namesOf,
  }, {empty: words.sentence(`${notes[0] ?? 'none has been heard yet'}.`), pick});
}

export function showAlerts({results}, pick) {
  fillTable('alerts', [...results].reverse(), {
    Event: alert => words.sentence(alert.event.replaceAll('_', ' ')),
    Time: alert => words.clock(alert.time),
    Centre: centreOf,
    Width: alert => words.width(alert.bandwidth_hz),
    Level: alert => words.level(alert, 'power'),
    'What ': namesOf,
  }, {empty: 'None. A scan with --alerts tells of new, stronger and missing emitters.', pick,
      tone: alert => (alert.event === 'gone' ? 'blind' : 'busy')});
}

export function showCaptures({results}, pick) {
  fillTable('captures', results, {
    Time: capture => words.clock(capture.time),
    Centre: centreOf,
    Rate: capture => words.width(capture.rate_hz).replace('Hz', 'S/s'),
    Size: capture => words.width(capture.bytes).replace('Hz', 'B'),
    SigMF: () => 'Download',
  }, {empty: 'None has been saved yet.', pick});
}

export function showWhy(explanation) {
  const tones = {signal: 'busy', objection: 'waiting', blindness: 'blind', proof: 'open'};
  setText(byId('why-verdict'), explanation.text);
  fillTable('findings', explanation.findings, {Check: finding => finding.check, 'Finding ': finding => finding.text},
            {empty: explanation.text ? '' : 'Pick a frequency in the spectrum to see what its verdict rests on.',
             tone: finding => tones[finding.claim]});
}

export function showHealth(sensor, report) {
  const fault = report?.fault ?? sensor.obstacle ?? '';
  setText(byId('fault'), words.sentence(fault));
  byId('fault').hidden = !fault;
  fillFacts('health', [
    ['Coverage', report && words.percent(report.coverage), sensor.tunings === 1 && report?.coverage < 0.99],
    ['Noise in a bin', report && words.level(report, 'noise')],
    ['Engine load', report && words.percent(sensor.load ?? 0), sensor.load > 0.8],
    ['Losses', String(sensor.gaps), report?.gaps > 0],
    ['Clipped', report && words.percent(report.clipped), report?.clipped > 0],
    ['Gain', 'gain_db' in sensor && `${Number(sensor.gain_db.toFixed(1))} dB`],
    ['Sample rate', sensor.rate_hz && words.width(sensor.rate_hz).replace('Hz', 'S/s')],
    ['Revisit', report?.revisit_s && words.duration(report.revisit_s)],
    ['Last report', report && `${words.duration(sensor.age_s ?? 0)} ago`, sensor.age_s > 2 * sensor.interval_s],
    ['Running for', words.duration(sensor.uptime_s)],
    ['Version', sensor.mpsense],
  ]);
}
