// Reads font tracks and `tx3g` subtitles with mp4box.js, and gives the fonts to the FontFace API.

import { MP4BoxBuffer, createFile } from "./node_modules/mp4box/dist/mp4box.all.mjs";

/**
 * @typedef {{track: number, time: number, format: number, name: string, subset: number, extension: boolean, basic: boolean, data: Uint8Array}} Unit
 * @typedef {{time: number, text: string, family: string}} Cue
 * @typedef {import("mp4box").Sample} Sample
 */

/** TrueType, CFF and fontmux's private WOFF2. Browsers cannot read MTX or composite fonts. */
const LOADABLE = [1, 3, 0x40];
const utf8 = new TextDecoder();

/** @type {(bytes: Uint8Array, at: number) => string} */
const countedString = (bytes, at) => utf8.decode(bytes.subarray(at + 1, at + 1 + bytes[at]));

/**
 * The configuration of an `fnt1` entry, which mp4box.js leaves as bytes.
 * @type {(entry: Uint8Array) => Uint8Array}
 */
function configOf(entry) {
  const size = new DataView(entry.buffer, entry.byteOffset).getUint32(0);
  if (size < 8) throw new Error("a font track has no fntC");
  return utf8.decode(entry.subarray(4, 8)) === "fntC" ? entry.subarray(8, size) : configOf(entry.subarray(size));
}

/**
 * ISO/IEC 14496-18, 5.2.2.
 * @type {(sample: Sample, time: number) => Unit}
 */
function parseUnit({ track_id: track, description, data }, time) {
  const config = configOf(description.data);
  if (config[0] >> 1 !== 0) {
    return { track, time, format: config[0] >> 1, name: countedString(config, 1), subset: 0, extension: false, basic: true, data };
  }
  const at = 2 + data[1];
  const [subset, extension] = [data[at] >> 1, (data[at] & 1) === 1];
  return { track, time, format: data[0] >> 1, name: countedString(data, 1), subset, extension, basic: false, data: data.subarray(at + 2 + data[at + 1]) };
}

/** @type {(sample: Sample, time: number) => Cue} */
function parseCue({ description, data }, time) {
  const family = description.ftab ? countedString(description.ftab.data, 4) : "";
  return { time, text: utf8.decode(data.subarray(2, 2 + ((data[0] << 8) | data[1]))), family };
}

/**
 * Fetches a movie, and reports each unit and cue as it arrives.
 * @type {(url: string, handlers: {onUnit: (unit: Unit) => void, onCue: (cue: Cue) => void}) => Promise<void>}
 */
export async function readMovie(url, { onUnit, onCue }) {
  const file = createFile(true);
  file.onReady = ({ tracks, timescale }) => {
    const subtitles = tracks.find(({ codec }) => codec === "tx3g");
    for (const track of tracks.filter((track) => track.codec === "fnt1" || track === subtitles)) {
      // A track that starts late says so with an empty edit.
      const delay = track.edits?.[0]?.media_time === -1 ? track.edits[0].segment_duration / timescale : 0;
      file.setExtractionOptions(track.id, { isFont: track !== subtitles, delay }, { nbSamples: 1 });
    }
    file.start();
  };
  file.onSamples = (_, { isFont, delay }, samples) => {
    for (const sample of samples) {
      const time = delay + sample.cts / sample.timescale;
      if (isFont) onUnit(parseUnit(sample, time));
      else onCue(parseCue(sample, time));
    }
  };
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url}: ${response.status}`);
  const reader = response.body.getReader();
  for (let offset = 0, piece; (piece = (await reader.read()).value); offset += piece.length) {
    file.appendBuffer(MP4BoxBuffer.fromArrayBuffer(piece.slice().buffer, offset));
  }
  file.flush();
}

/**
 * Keeps `document.fonts` as a terminal would have it. Faces of one family make a virtual collection
 * (5.2.3): the browser takes each character from a face that has it.
 */
export class Terminal {
  /** @type {(Unit & {face: FontFace})[]} */
  #units = [];

  /** @param {Unit} unit */
  add(unit) {
    if (LOADABLE.includes(unit.format)) this.#units.push({ ...unit, face: new FontFace(unit.name, unit.data) });
  }

  /** @returns {string[]} */
  names() {
    return [...new Set(this.#units.map(({ name }) => name))];
  }

  /** @param {number} time */
  seek(time) {
    /** @type {Unit[]} */
    let held = [];
    for (const unit of this.#units.filter((unit) => unit.time <= time + 0.001)) {
      /** @type {(old: Unit) => boolean} */
      const isReplaced = (old) => old.track === unit.track && (unit.basic || (old.name === unit.name && [0, old.subset].includes(unit.subset)));
      held = [...held.filter((old) => unit.extension || !isReplaced(old)), unit];
    }
    for (const unit of this.#units) {
      if (held.includes(unit)) document.fonts.add(unit.face);
      else document.fonts.delete(unit.face);
    }
  }
}
