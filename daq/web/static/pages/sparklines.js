// Each stage's outline is fetched once, a rig at a time, and then grows from the live values.

import { get, path } from "../lib/api.js";
import { svg } from "../lib/dom.js";
import { live } from "../lib/live.js";

const [WIDTH, HEIGHT, POINTS] = [160, 52, 80];
const GAP_MS = 10_000;

const lines = new Map();
let grownAt = 0;

const keyOf = (rig) => `${rig.test}/${rig.specimen}/${rig.stage}`;

export function sparklines(onLoad) {
  let [loading, closed] = [false, false];

  async function loadMissing() {
    loading = true;
    for (const rig of live.state.rigs.filter((rig) => rig.test && !lines.has(keyOf(rig)))) {
      if (closed || live.lost) break;
      const query = { specimen: rig.specimen, stage: rig.stage, points: POINTS };
      const curve = await get(path`api/console/tests/${rig.test}/curve`, query).catch(() => null);
      // Without its history the line starts from now.
      lines.set(
        keyOf(rig),
        curve ? curve.time_s.map((time, place) => [time, curve.value[place] + curve.zero]) : [],
      );
      onLoad();
    }
    loading = false;
  }

  function update() {
    if (live.lost) return;
    const running = new Map(live.state.rigs.map((rig) => [keyOf(rig), rig]));
    if (Date.now() - grownAt > GAP_MS) lines.clear();
    grownAt = Date.now();
    for (const [key, points] of lines) {
      if (running.has(key)) grow(points, running.get(key));
      else lines.delete(key);
    }
    if (!loading) loadMissing();
  }

  return { update, close: () => (closed = true), of: (rig) => draw(lines.get(keyOf(rig)) ?? [], rig) };
}

function grow(points, rig) {
  const [time, value] = [rig.stage_time_s, rig.values[rig.role]];
  if (rig.stale || value == null || time - (points.at(-1)?.[0] ?? 0) < time / POINTS) return;
  points.push([time, value]);
}

function draw(points, rig) {
  const values = points.map(([, value]) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  // Noise alone must not fill the picture.
  const range = Math.max(high - low, 4 * (rig.limit_mm ?? 0), 1e-9);
  const down = rig.role === "gauges" ? 1 : -1;
  const x = (time) => 2 + ((WIDTH - 6) * time) / Math.max(rig.stage_time_s, points.at(-1)[0], 1e-3);
  const y = (value) => HEIGHT / 2 + (down * (HEIGHT - 8) * (value - (low + high) / 2)) / range;
  const places = points.map(([time, value]) => [x(time).toFixed(1), y(value).toFixed(1)]);
  const [cx, cy] = places.at(-1) ?? [];
  return svg(
    "svg.spark.live",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" },
    places.length > 0 && [svg("polyline", { points: places.join(" ") }), svg("circle", { cx, cy, r: 3 })],
  );
}
