// Joins the link, the answer, the plots and the panels.

import {Answer} from './answer.js';
import {Link, stored} from './link.js';
import * as panels from './panels.js';
import {Plots} from './plots.js';
import * as words from './words.js';

/** The stream has four heartbeats a second. One that is this late no longer shows the present. */
const latestBeatMs = 1500;
const byId = id => document.getElementById(id);

const link = new Link(hadToken => {
  if (hadToken) byId('login-note').textContent = 'The sensor refused that token.';
  showLogin(true);
});
const answer = new Answer(link);
const plots = new Plots({click: explain, select: askAbout});
const known = {sensor: null, report: null, beat: null, beatMs: 0, leastLeadMs: Infinity, capturesMs: 0, streamTrouble: ''};

function showLogin(shown) {
  byId('login').hidden = !shown;
  byId('main').hidden = shown;
  if (shown) byId('token').select();
}

function chooseBand(text) {
  answer.choose(text);
  history.replaceState(null, '', text ? `#band=${encodeURIComponent(text).replace('%3A', ':')}` : location.pathname);
  answer.ask().catch(() => {}).then(showState);
}

function askAbout(band) {
  chooseBand(words.typedBand(band));
  byId('answer').scrollIntoView({block: 'nearest'});
}

function explain(hz) {
  plots.show({markerHz: hz === null ? null : Math.round(hz)});
  byId('why-close').hidden = hz === null;
  if (hz === null) panels.showWhy({text: '', findings: []});
  refreshWhy().catch(() => {});
}

async function refreshWhy() {
  const hz = plots.scene.markerHz;
  if (hz === null) return;
  const explanation = await link.get(`v1/explanation?hz=${hz}`);
  if (hz === plots.scene.markerHz) panels.showWhy(explanation);
}

function lookAt(item) {
  plots.zoomTo(item);
  explain(item.center_hz);
  byId('plots').scrollIntoView({block: 'nearest'});
}

async function download(capture) {
  for (const path of [capture.meta, capture.data]) await link.download(path.slice(1), path.split('/').pop());
}

function hear(event) {
  if (event.type === 'spectrum') plots.add(event);
  if (event.type !== 'heartbeat') return;
  // Time that a beat spent under way counts against it. The bound creeps up, since two clocks drift apart.
  known.leastLeadMs = Math.min(known.leastLeadMs + 0.25, Date.now() - 1e3 * event.uptime_s);
  Object.assign(known, {beat: event, beatMs: 1e3 * event.uptime_s + known.leastLeadMs, streamTrouble: ''});
}

async function follow() {
  known.leastLeadMs = Infinity;
  try {
    await link.follow('v1/events?types=spectrum,heartbeat', hear);
  } catch (error) {
    known.streamTrouble = error.status ? error.message : '';
    throw error;
  } finally {
    known.beat = null;
    plots.waterfall.interrupt();
  }
}

function showState() {
  const beat = Math.abs(Date.now() - known.beatMs) < latestBeatMs ? known.beat : null;
  const staleness = answer.staleness || (beat?.stale ? beat.why : '');
  const offers = staleness ? null : beat?.availability;
  document.body.classList.toggle('stale', Boolean(staleness));
  document.body.classList.toggle('frozen', !offers);
  if (staleness) plots.waterfall.interrupt();
  panels.setText(byId('link'), link.locked ? 'Locked' : staleness ? 'Stale' : 'Live');
  panels.setText(byId('veil-words'), staleness ? 'Stale' : words.sentence(known.streamTrouble || 'the picture is not live'));
  plots.show({offers, ...answer.show(staleness, known.report)});
  panels.showBands(offers, askAbout);
  document.title = `${byId('verdict').textContent} · ${byId('site').textContent}`;
}

async function refreshReport(sensor) {
  const report = known.report = await link.get('v1/report');
  const levels = await link.get('v1/levels');
  plots.show({report, levels: {...levels, threshold: Float32Array.from(levels.threshold, db => db ?? NaN)}});
  panels.showSignals(report, lookAt);
  panels.showEmitters(await link.get('v1/emitters?limit=100'), Date.parse(report.time) + 1e3 * report.duration_s, lookAt);
  panels.showAlerts(await link.get('v1/alerts'), lookAt);
  await refreshWhy();
  byId('saved').hidden = !sensor.has_captures;
  if (!sensor.has_captures || Math.abs(Date.now() - known.capturesMs) < 3000) return;
  known.capturesMs = Date.now();
  link.get('v1/captures?limit=50').then(list => panels.showCaptures(list, download), () => {});
}

async function refresh() {
  const sensor = await link.get('v1/sensor');
  if (known.sensor && sensor.run !== known.sensor.run) {
    known.sensor = known.report = null;
    plots.restart();
    plots.show({report: null, levels: null, channels: null});
  }
  panels.setText(byId('site'), sensor.site || 'mpsense');
  panels.setText(byId('source'), sensor.source);
  const channels = sensor.has_plan && sensor.reports > 0 ? (await link.get('v1/channels')).results : [];
  panels.showChannels(channels, askAbout);
  plots.show({channels});
  if (sensor.reports > (known.sensor?.reports ?? 0)) await refreshReport(sensor);
  known.sensor = sensor;
  panels.showHealth(sensor, known.report);
}

function useTheme(chosen = stored('localStorage', 'theme')) {
  document.documentElement.dataset.theme = chosen ?? (darkSystem.matches ? 'dark' : 'light');
  plots.show({});
}

/** The part of an address after # never reaches a server or its log. */
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B'));
  if (given.get('token')) {
    link.unlock(given.get('token'), false);
    showLogin(false);
  }
  chooseBand(given.get('band') ?? '');
}

function onSubmit(id, act) {
  byId(id).onsubmit = event => {
    event.preventDefault();
    act();
  };
}

const darkSystem = matchMedia('(prefers-color-scheme: dark)');
darkSystem.onchange = () => useTheme();
byId('theme').onclick = () => {
  const theme = document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark';
  // Choosing the system's own theme goes back to following the system.
  stored('localStorage', 'theme', (theme === 'dark') === darkSystem.matches ? null : theme);
  useTheme(theme);
};
onSubmit('login', () => {
  link.unlock(byId('token').value.trim().replace(/[^!-~]/g, '?'), byId('remember').checked);
  showLogin(false);
});
onSubmit('ask', () => chooseBand(byId('band').value.trim()));
byId('ask-best').onclick = () => chooseBand('');
byId('ask-view').onclick = () => plots.view.span && askAbout({lo_hz: plots.view.lo, hi_hz: plots.view.hi});
byId('why-close').onclick = () => explain(null);
window.onhashchange = readAddress;
document.onvisibilitychange = showState;

useTheme();
explain(null);
readAddress();
setInterval(showState, 200);
link.repeat(150, () => answer.ask().then(showState));
link.repeat(500, follow);
link.repeat(700, refresh);
