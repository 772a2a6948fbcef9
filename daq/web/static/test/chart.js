// A stage's curve, with the window and its tolerance band, against time, log time or root time.

import { h } from "../lib/dom.js";
import { duration, measured } from "../lib/format.js";
import { ROLES } from "../lib/states.js";
import { t } from "../lib/words.js";
import { roundTicks, tickWords } from "./results.js";

const SCALES = {
  linear: { to: (s) => s, from: (x) => x },
  log: { to: (s) => Math.log10(s), from: (x) => 10 ** x },
  root: { to: (s) => Math.sqrt(s), from: (x) => Math.max(x, 0) ** 2 },
};
const MINUTES = [1, 2, 5, 10, 30];
const ROUND_TIMES = [
  ...MINUTES,
  ...MINUTES.map((n) => n * 60),
  ...[1, 2, 4, 6, 12].map((n) => n * 3600),
  ...[1, 2, 5, 10, 20, 50, 100].map((n) => n * 86400),
];

const font = (scale = 1) => `${12 * scale}px ${getComputedStyle(document.body).fontFamily}`;
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** `onZoom` gets [from, to] in seconds, or null for the whole. */
export function chart(onZoom) {
  const readout = h("p.readout");
  const element = h("div.chart.live", { role: "img" }, readout);
  let [plot, curve, scale, band] = [null, null, SCALES.linear, null];

  const size = () => ({ width: element.clientWidth, height: element.clientHeight });
  const resizing = new ResizeObserver(() => plot?.setSize(size()));
  resizing.observe(element);

  function timeRange() {
    const start =
      scale === SCALES.log ? Math.max(curve.from_s, curve.time_s.find((s) => s > 0) ?? 1) : curve.from_s;
    return [start, Math.max(curve.to_s, start + 1)].map(scale.to);
  }

  function valueRange(_, least, most) {
    const ends = [least, most, band?.low, band?.high].filter((value) => value != null);
    const [low, high] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 0];
    const margin = Math.max(0.08 * (high - low), band ? (band.high - band.low) / 2 : 0.002);
    return [low - margin, high + margin];
  }

  function timeTicks(u, _, min, max) {
    const room = Math.max(2, Math.floor(u.width / 110));
    const [low, high] = [min, max].map(scale.from);
    const step = ROUND_TIMES.find((round) => (high - low) / round <= room) ?? ROUND_TIMES.at(-1);
    const even = Array.from({ length: room + 2 }, (_, n) => (Math.ceil(low / step) + n) * step);
    const wanted = scale === SCALES.linear || low > high / 10 ? even : [0, ...ROUND_TIMES];
    const ticks = [];
    for (const x of wanted.map(scale.to).filter((x) => x >= min && x <= max)) {
      if (wanted === even || !ticks.length || x - ticks.at(-1) > (0.7 * (max - min)) / room) ticks.push(x);
    }
    return ticks;
  }

  function drawBehind(u) {
    const { ctx, bbox } = u;
    const x = (seconds) => Math.max(bbox.left, u.valToPos(scale.to(Math.max(seconds, 1e-3)), "x", true));
    const strip = (from, to, tint, words) => {
      ctx.fillStyle = colour(tint);
      ctx.fillRect(x(from), bbox.top, Math.max(x(to) - x(from), 1), bbox.height);
      if (words && ctx.measureText(words).width + 12 * uPlot.pxRatio < x(to) - x(from)) {
        ctx.fillStyle = colour("muted");
        ctx.fillText(words, x(to) - 6 * uPlot.pxRatio, bbox.top + 16 * uPlot.pxRatio);
      }
    };
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    Object.assign(ctx, { font: font(uPlot.pxRatio), textAlign: "right", textBaseline: "alphabetic" });
    curve.stages.forEach(({ number, from_s, to_s }, place) =>
      strip(from_s, to_s, place % 2 ? "window" : "clear", String(number)),
    );
    for (const [from, to] of curve.gaps)
      strip(from, to, "gap", t("no readings", "нет отсчётов", "немає відліків"));
    if (band) {
      strip(band.from_s, band.to_s, "window", band.words);
      const [top, bottom] = [band.low, band.high].map((value) => u.valToPos(value, "y", true));
      const box = [x(band.from_s), top, x(band.to_s) - x(band.from_s), bottom - top];
      Object.assign(ctx, {
        fillStyle: colour("band"),
        strokeStyle: colour("good"),
        lineWidth: uPlot.pxRatio,
      });
      ctx.setLineDash([5 * uPlot.pxRatio, 3 * uPlot.pxRatio]);
      ctx.fillRect(...box);
      ctx.strokeRect(...box);
    }
    ctx.restore();
  }

  function showCursor(u) {
    const [x, value] = u.data.map((series) => series[u.cursor.idx]);
    readout.textContent =
      value == null ? "" : `${duration(scale.from(x))} · ${measured(value, ROLES[curve.role].unit)}`;
  }

  function zoom(u) {
    const { left, width } = u.select;
    if (width < 8) return;
    onZoom([left, left + width].map((place) => scale.from(u.posToVal(place, "x"))));
    u.setSelect({ width: 0, height: 0 }, false);
  }

  function create() {
    const look = {
      font: font(),
      stroke: () => colour("muted"),
      grid: { stroke: () => colour("line"), width: 1 },
      ticks: { show: false },
    };
    const options = {
      ...size(),
      padding: [10, 22, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { setScale: false }, bind: { dblclick: () => () => onZoom(null) } },
      // Settlement is drawn downward, as in the journals.
      scales: {
        x: { time: false, range: timeRange },
        y: { dir: curve.role === "gauges" ? -1 : 1, range: valueRange },
      },
      axes: [
        {
          ...look,
          size: 32,
          splits: timeTicks,
          values: (_, ticks) => ticks.map((x) => duration(scale.from(x))),
        },
        {
          ...look,
          size: 58,
          splits: (_, __, low, high) => roundTicks(low, high, 6),
          values: (_, ticks) => tickWords(ticks),
        },
      ],
      series: [
        {},
        { stroke: () => colour("accent"), width: 2, points: { size: 5, fill: () => colour("accent") } },
      ],
      hooks: { drawAxes: [drawBehind], setCursor: [showCursor], setSelect: [zoom] },
    };
    return new uPlot(options, [[], []], element);
  }

  function show(newCurve, scaleName, newBand) {
    const turned = curve?.role !== newCurve.role;
    [curve, scale, band] = [newCurve, SCALES[scaleName], newBand];
    if (turned) {
      plot?.destroy();
      plot = create();
    }
    const kept = curve.time_s
      .map((_, place) => place)
      .filter((place) => scaleName !== "log" || curve.time_s[place] > 0);
    plot.setData([
      kept.map((place) => scale.to(curve.time_s[place])),
      kept.map((place) => curve.value[place]),
    ]);
    const last = measured(curve.value.at(-1), ROLES[curve.role].unit);
    element.ariaLabel = `${ROLES[curve.role].name}: ${last}, ${duration(curve.to_s)}`;
    element.dataset.points = kept.length;
  }

  return { element, show, close: () => (resizing.disconnect(), plot?.destroy()) };
}
