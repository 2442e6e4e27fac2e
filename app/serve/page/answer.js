// The answer to "may I transmit?".

import {Refusal} from './link.js';
import {fillFacts, setText, toneOf} from './panels.js';
import * as words from './words.js';

/** An answer counts from when it was asked for, and for no longer than this. */
const lifeMs = 1500;
const byId = id => document.getElementById(id);

export class Answer {
  /** As the user typed it; empty for the best band. */
  band = '';
  #last = null;
  #heardMs = null;

  constructor(link) {
    this.link = link;
  }

  choose(band) {
    this.band = band;
    byId('band').value = band;
    byId('ask-best').setAttribute('aria-pressed', !band);
  }

  async ask() {
    const asked = {band: this.band, ms: Date.now()};
    try {
      asked.answer = await this.link.get(`v1/availability${asked.band && `?band=${encodeURIComponent(asked.band)}`}`);
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 400)) throw error;
      asked.mistake = error.message.replace(/^band: /, '');
    }
    if (asked.ms < this.#last?.ms && this.#last.ms <= Date.now()) return;
    this.#last = asked;
    this.#heardMs = asked.ms;
  }

  /** Why nothing on the page can be trusted, or '' while it can. */
  get staleness() {
    if (this.#heardMs === null) return 'waiting for the sensor';
    const silentMs = Math.abs(Date.now() - this.#heardMs);
    if (silentMs > lifeMs) return `the sensor has not answered for ${words.duration(silentMs / 1e3)}`;
    return this.#last.answer?.reason === 'stale' ? this.#last.answer.detail : '';
  }

  /** Shows it, and returns what the plots should mark. */
  show(staleness, report) {
    const {answer, mistake} = this.#last?.band === this.band ? this.#last : {};
    if (staleness) return this.#say('stale', 'No answer', 'Do not transmit', `${staleness}.`);
    if (mistake) return this.#say('blind', 'Not a band', this.band, `${mistake}.`);
    if (!answer) return this.#say('blind', 'Asking', this.band, '');
    const tone = toneOf(answer);
    const offered = this.band || answer.available || tone === 'waiting' && answer.hi_hz > answer.lo_hz;
    const band = offered ? `${words.band(answer)} · ${words.width(answer.hi_hz - answer.lo_hz)}` : 'No band is on offer';
    this.#say(tone, answer.available ? 'Available' : tone === 'waiting' ? 'Not yet' : 'Not available', band,
              answer.available ? this.#praise(answer) : `${answer.detail}.`, answer, report);
    return {asked: offered ? answer : null, tone};
  }

  #praise(answer) {
    if (this.band) return 'Nothing has been found in this band.';
    return answer.best ? 'The best band on offer.' : 'The widest band on offer, but a known emitter may return to it.';
  }

  #say(state, verdict, band, detail, answer, report) {
    byId('answer').dataset.state = state;
    setText(byId('verdict'), verdict);
    setText(byId('asked'), band);
    setText(byId('detail'), words.sentence(detail));
    const listening = answer?.reason === 'listening' && answer.wait_s > 0;
    byId('wait').hidden = !listening;
    if (listening) byId('wait').value = answer.free_s / (answer.free_s + answer.wait_s);
    const holes = answer?.available ? report?.holes.filter(hole => hole.lo_hz < answer.hi_hz && hole.hi_hz > answer.lo_hz) : [];
    const deafest = holes?.sort((a, b) => b.sensitivity_dbfs - a.sensitivity_dbfs)[0];
    fillFacts('facts', answer ? [
      ['Free for', answer.available && words.duration(answer.free_s)],
      ['Wait', answer.wait_s && words.duration(answer.wait_s)],
      ['No tone above', deafest && words.level(deafest, 'sensitivity')],
      ['Last look', words.duration(answer.age_s)],
      ['Rule', answer.rule],
    ] : []);
    return {asked: null};
  }
}
