// A test's or a bench sheet's results, rounded by the daemon as the journal rounds them.

import { h, svg } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { notice } from "../lib/parts.js";
import { t } from "../lib/words.js";

const [WIDTH, HEIGHT] = [440, 270];
const EDGE = { left: 56, right: 14, top: 26, bottom: 42 };
const SCALES = { linear: (value) => value, log: Math.log10, sqrt: Math.sqrt };
const DASHES = [null, "7 3", "2 3", "9 3 2 3"];

export const resultsTitle = (state) =>
  state === "finished"
    ? t("Results", "Результаты", "Результати")
    : t("Results so far", "Предварительные результаты", "Попередні результати");

export function resultList({ results, warnings, missing, plots }) {
  const aside = (note) => note && h("p", h("small", note));
  const single = ({ label, texts, unit, note }) =>
    h("div", h("dt", label, aside(note)), h("dd", h("strong", texts), unit && ` ${unit}`));
  const several = ({ label, texts, unit, note }) =>
    h(
      "div",
      h("dt", label, unit && `, ${unit}`, aside(note)),
      h(
        "dd",
        texts.map((text) => h("strong", text)),
      ),
    );
  const [singles, lists] = [false, true].map((isList) => results.filter((result) => result.list === isList));
  return [
    singles.length > 0 && h("dl.results", singles.map(single)),
    lists.length > 0 && h("dl.results.lists", lists.map(several)),
    warnings.length > 0 &&
      notice(
        "due",
        warnings.map((words) => h("p", words)),
      ),
    plots.length > 0 && h("div.plots", plots.map(plot)),
    missing.length > 0 &&
      h(
        "div.muted",
        h("h3.label", t("Not determined", "Не определено", "Не визначено")),
        missing.map((words) => h("p", h("small", words))),
      ),
  ];
}

/** Every tick with as many decimals as the finest needs. */
export function tickWords(ticks) {
  const places = Math.max(0, ...ticks.map((tick) => number(tick).split(/[.,]/)[1]?.length ?? 0));
  return ticks.map((tick) => number(tick, places));
}

export function roundTicks(low, high, about = 5) {
  const rough = (high - low) / about;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((size) => size * decade >= rough * 0.8);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from(
    { length: Math.floor(high / step + 1e-9) - first + 1 },
    (_, place) => (first + place) * step,
  );
}

function axis({ scale, limits, inverted }, values, from, to) {
  const shape = SCALES[scale];
  const usable = (limits ?? values).filter((value) => Number.isFinite(shape(value)));
  let [low, high] = usable.length ? [Math.min(...usable), Math.max(...usable)] : [1, 1];
  if (low === high) high += Math.abs(low) || 1;
  const margin = limits ? 0 : 0.04 * (shape(high) - shape(low));
  const [start, length] = [shape(low) - margin, shape(high) - shape(low) + 2 * margin];
  const share = (value) => (shape(value) - start) / length;
  const decades = scale === "log" ? roundTicks(shape(low), shape(high)).filter(Number.isInteger) : [];
  return {
    ticks:
      decades.length > 1
        ? decades.map((power) => 10 ** power)
        : roundTicks(low, high, scale === "linear" ? 5 : 3),
    at: (value) => from + (to - from) * (inverted ? 1 - share(value) : share(value)),
  };
}

function plot({ title, x, y, series, marks }) {
  const [right, bottom] = [WIDTH - EDGE.right, HEIGHT - EDGE.bottom];
  const measured = series.filter((one) => one.style !== "construction");
  const across = axis(
    x,
    measured.flatMap((one) => one.x),
    EDGE.left,
    right,
  );
  const up = axis(
    y,
    measured.flatMap((one) => one.y),
    bottom,
    EDGE.top,
  );
  const placesOf = (one) =>
    one.x
      .map((value, n) => [across.at(value), up.at(one.y[n])])
      .filter((place) => place.every(Number.isFinite));
  const look = (one) => ({
    class: one.style === "construction" ? "construction" : `series-${measured.indexOf(one) % 4}`,
    "stroke-dasharray": DASHES[measured.indexOf(one) % 4],
  });
  const draw = (one) =>
    svg(
      "g",
      look(one),
      one.style !== "points" && svg("polyline", { points: placesOf(one).join(" ") }),
      one.style.includes("points") &&
        placesOf(one).map(([cx, cy]) => svg("circle", { cx, cy, r: one.x.length > 40 ? 1.2 : 3 })),
    );
  const mark = (one) =>
    placesOf({ x: [one.x], y: [one.y] }).map(([x, y]) => [
      svg("circle.mark", { cx: x, cy: y, r: 5 }),
      svg("text", { x: x + 8, y: y - 6 }, one.label),
    ]);
  const area = { x: EDGE.left, y: EDGE.top, width: right - EDGE.left, height: bottom - EDGE.top };
  const key = (one) =>
    h(
      "span",
      svg(
        "svg",
        { viewBox: "0 0 24 8" },
        svg(
          "g",
          look(one),
          one.style === "points"
            ? svg("circle", { cx: 12, cy: 4, r: 3 })
            : svg("polyline", { points: "0,4 24,4" }),
        ),
      ),
      one.label,
    );
  return h(
    "figure",
    h("figcaption", title),
    svg(
      "svg.plot",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
      across.ticks.map((tick) => [
        svg("path.grid", { d: `M${across.at(tick)} ${EDGE.top}V${bottom}` }),
        svg("text", { x: across.at(tick), y: bottom + 16, "text-anchor": "middle" }, number(tick)),
      ]),
      up.ticks.map((tick, place) => [
        svg("path.grid", { d: `M${EDGE.left} ${up.at(tick)}H${right}` }),
        svg(
          "text",
          { x: EDGE.left - 6, y: up.at(tick) + 4, "text-anchor": "end" },
          tickWords(up.ticks)[place],
        ),
      ]),
      svg("rect.grid", area),
      svg("text", { x: right, y: HEIGHT - 6, "text-anchor": "end" }, x.label),
      svg("text", { x: EDGE.left, y: 14 }, y.label),
      // An inner picture clips the construction lines that run off the plot.
      svg("svg", { ...area, viewBox: Object.values(area).join(" ") }, series.map(draw), marks.map(mark)),
    ),
    measured.length > 1 && h("p.legend", measured.filter((one) => one.label).map(key)),
  );
}
