// Synthesises the bundled sounds. Run with: node sounds/generate.js
import { Buffer } from 'node:buffer';
import { writeFileSync } from 'node:fs';
import { URL } from 'node:url';

const RATE = 22050;
const PEAK = 0.6;
const ATTACK_SECONDS = 0.004;
const AU_LINEAR_16 = 3;
// 24 bytes of fields and an empty annotation, which the format requires to be at least four bytes long.
const AU_HEADER_BYTES = 32;

// Partials as [frequency ratio, level, decay time in seconds]. The slightly detuned twin of each
// fundamental gives the slow shimmer of real metal.
const TONE_BAR = [
  [1, 1, 0.36],
  [1.004, 0.25, 0.4],
  [2, 0.14, 0.2],
  [2.76, 0.2, 0.11],
  [5.4, 0.06, 0.04],
];
const SMALL_BELL = [
  [1, 1, 0.26],
  [1.003, 0.2, 0.3],
  [2, 0.2, 0.13],
  [4.07, 0.06, 0.05],
];

/** Rises smoothly from 0 to 1, since a sudden start or end is heard as a click. */
const fade = (position) => (1 - Math.cos(Math.PI * Math.max(0, Math.min(1, position)))) / 2;

/** A voice is a function from seconds to a sample; this one is silent until `start`. */
const startingAt = (start, voice) => (time) =>
  time < start ? 0 : fade((time - start) / ATTACK_SECONDS) * voice(time - start);

const strike = (partials, hertz) => (time) =>
  partials.reduce(
    (sum, [ratio, level, decay]) =>
      sum + level * Math.exp(-time / decay) * Math.sin(2 * Math.PI * hertz * ratio * time),
    0,
  );

/** A bubble rises in pitch as it dies away. */
const bubble = (hertz, level) => (time) =>
  level * Math.exp(-time / 0.028) * Math.sin(2 * Math.PI * hertz * (time + 11 * time ** 2));

const SOUNDS = {
  // Ding-dong: E5 falling to C5.
  doorbell: {
    seconds: 1.45,
    voices: [startingAt(0, strike(TONE_BAR, 659.26)), startingAt(0.42, strike(TONE_BAR, 523.25))],
  },
  // A rising G major arpeggio.
  chime: {
    seconds: 1.2,
    voices: [783.99, 987.77, 1174.66, 1567.98].map((hertz, i) =>
      startingAt(i * 0.095, strike(SMALL_BELL, hertz)),
    ),
  },
  pop: { seconds: 0.3, voices: [startingAt(0, bubble(360, 1)), startingAt(0.085, bubble(560, 0.5))] },
};

function synthesise({ seconds, voices }) {
  const samples = Array.from({ length: Math.round(seconds * RATE) }, (_, i) => {
    const time = i / RATE;
    const release = fade((seconds - time) / (seconds * 0.3));
    return release * voices.reduce((sum, voice) => sum + voice(time), 0);
  });
  const loudest = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  return samples.map((sample) => (sample * PEAK) / loudest);
}

function encodeAu(samples) {
  const dataBytes = samples.length * 2;
  const channels = 1;
  const file = Buffer.alloc(AU_HEADER_BYTES + dataBytes);
  file.write('.snd');
  [AU_HEADER_BYTES, dataBytes, AU_LINEAR_16, RATE, channels].forEach((field, i) =>
    file.writeUInt32BE(field, 4 + i * 4),
  );
  samples.forEach((sample, i) => file.writeInt16BE(Math.round(sample * 32767), AU_HEADER_BYTES + i * 2));
  return file;
}

for (const [name, sound] of Object.entries(SOUNDS)) {
  writeFileSync(new URL(`${name}.au`, import.meta.url), encodeAu(synthesise(sound)));
}
