// Talks to the sensor.

const patienceMs = 3000;

/** A browser may forbid storage, and the page must work all the same. */
export function stored(place, key, value) {
  try {
    if (value === null) window[place].removeItem(key);
    else if (value !== undefined) window[place].setItem(key, value);
    return window[place].getItem(key);
  } catch {
    return null;
  }
}

export const pause = ms => new Promise(resolve => setTimeout(resolve, ms));

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export class Link {
  token = stored('sessionStorage', 'token') ?? stored('localStorage', 'token');
  locked = false;

  /** `onLocked` is called when the sensor wants a token, or another one. */
  constructor(onLocked) {
    this.onLocked = onLocked;
  }

  unlock(token, remember) {
    this.token = token;
    this.locked = false;
    stored('sessionStorage', 'token', token);
    stored('localStorage', 'token', remember ? token : null);
  }

  async open(path, signal) {
    const token = this.token;
    const response = await fetch(path, {signal, headers: token ? {Authorization: `Bearer ${token}`} : {}});
    if (response.ok) return response;
    if (response.status === 401 && token === this.token && !this.locked) {
      this.locked = true;
      this.onLocked(Boolean(token));
    }
    throw new Refusal(response.status, (await response.json()).error);
  }

  async get(path) {
    return (await this.open(path, AbortSignal.timeout(patienceMs))).json();
  }

  async download(path, name) {
    const anchor = document.createElement('a');
    anchor.href = URL.createObjectURL(await (await this.open(path)).blob());
    anchor.download = name;
    anchor.click();
    setTimeout(() => URL.revokeObjectURL(anchor.href), 60000);
  }

  /** Hands on each event until the stream breaks or falls silent. EventSource cannot send a token. */
  async follow(path, onEvent) {
    const silence = new AbortController();
    let timer = setTimeout(() => silence.abort(), patienceMs);
    try {
      const reader = (await this.open(path, silence.signal)).body.pipeThrough(new TextDecoderStream()).getReader();
      // A browser has only six connections to one server, so a hidden page gives its own back.
      for (let rest = ''; !document.hidden;) {
        const {value, done} = await reader.read();
        if (done) return;
        clearTimeout(timer);
        timer = setTimeout(() => silence.abort(), patienceMs);
        const lines = (rest + value).split('\n');
        rest = lines.pop();
        for (const line of lines) if (line.startsWith('data: ')) onEvent(JSON.parse(line.slice(6)));
      }
    } finally {
      silence.abort();
    }
  }

  /** Runs `work` again and again, whatever becomes of it, while the page can be seen. */
  async repeat(restMs, work) {
    for (;;) {
      const resting = this.locked || document.hidden;
      if (!resting) await work().catch(error => isLinkTrouble(error) || reportError(error));
      await pause(resting ? 100 : restMs);
    }
  }
}

function isLinkTrouble(error) {
  return error instanceof Refusal || error instanceof DOMException || /fetch|network|load/i.test(error.message);
}

/** The decibels of a `spectrum` event, with NaN for what was not seen. */
export function unpackLevels(text) {
  const bytes = new DataView(Uint8Array.from(atob(text), letter => letter.charCodeAt(0)).buffer);
  return Float32Array.from({length: bytes.byteLength / 2}, (_, i) => {
    const steps = bytes.getInt16(2 * i, true);
    return steps === -32768 ? NaN : steps / 100;
  });
}
