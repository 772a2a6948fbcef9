// The optional chime: at each new alert, and once a minute while any is open.

const REPEAT_MS = 60_000;

let audio = null;
let newest = 0;
let chimedAt = 0;

export const soundOn = () => localStorage.getItem("sound") === "on";
/** Browsers play nothing on a page that nobody has touched yet. */
export const soundBlocked = () => soundOn() && audio?.state === "suspended";

export function setSound(on) {
  localStorage.setItem("sound", on ? "on" : "off");
  if (on) chime();
}

function chime() {
  audio ??= new AudioContext();
  chimedAt = Date.now();
  [880, 660, 880].forEach((frequency, place) => {
    const start = audio.currentTime + place * 0.22;
    const tone = new OscillatorNode(audio, { frequency });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0.3, start).exponentialRampToValueAtTime(0.001, start + 0.4);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.4);
  });
}

export function announce(alerts, lost) {
  const latest = Math.max(newest, ...alerts.map((alert) => alert.seq));
  if (soundOn()) audio ??= new AudioContext();
  const due = latest > newest || ((alerts.length > 0 || lost) && Date.now() - chimedAt > REPEAT_MS);
  if (due && soundOn() && !soundBlocked()) chime();
  newest = latest;
}

for (const touch of ["pointerdown", "keydown"]) addEventListener(touch, () => audio?.resume());
