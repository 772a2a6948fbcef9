// The chart's panel: which stage, which time scale, and how far zoomed in.

import { get, path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { duration, quantity, symbol } from "../lib/format.js";
import { refresher } from "../lib/live.js";
import { segments } from "../lib/parts.js";
import { ROLES, STAGE } from "../lib/states.js";
import { t } from "../lib/words.js";
import { chart } from "./chart.js";

const EVERY_MS = 2000;
const SCALES = { linear: t("Time", "Время", "Час"), log: t("log t", "lg t", "lg t"), root: "√t" };

export function curvePanel(onChange) {
  const [head, legend] = [h("div.spread.wrap"), h("p.legend")];
  const plot = chart((range) => change({ range, view: asked.view === "all" ? "all" : "stage" }));
  const element = h("section.panel.curve", head, plot.element, legend);
  // `stage` is null while the page follows the newest one.
  const asked = { stage: null, view: "stage", range: null, scale: localStorage.getItem("scale") ?? "linear" };
  let [test, run, rig] = [];

  const stageShown = () => run.stages[(asked.stage ?? run.stages.length) - 1] ?? run.stages.at(-1);
  const isLive = () => rig && (asked.view === "all" || stageShown().number === rig.stage);

  function change(keys) {
    Object.assign(asked, keys);
    localStorage.setItem("scale", asked.scale);
    onChange();
  }

  /** The window that the verdict rests on, with the limit around its readings, or around the newest. */
  function bandOf(curve, now) {
    if (!now || curve.stages.length || now.stage !== curve.stage || now.window_low == null) return null;
    const half = now.limit_mm / curve.mm_per_unit / 2;
    const [low, high] = [now.window_low - curve.zero, now.window_high - curve.zero];
    const newest = Math.min(Math.max(curve.value.at(-1) ?? high, low + half), high - half);
    const middle = high - low <= 2 * half ? (low + high) / 2 : newest;
    const from_s = now.window_start
      ? (Date.parse(now.window_start) - Date.parse(now.stage_started)) / 1000
      : 0;
    const words = `${t("window", "окно", "вікно")} ${duration(now.window_s)}`;
    return { from_s, to_s: curve.to_s, low: middle - half, high: middle + half, words };
  }

  async function fetchCurve() {
    const { view, range, scale } = asked;
    const lastWindow = view === "window" &&
      rig?.window_s && [Math.max(0, rig.stage_time_s - 1.02 * rig.window_s)];
    const [from_ms, to_ms] = (lastWindow || range || []).map((seconds) =>
      Math.max(0, Math.round(seconds * 1000)),
    );
    const query = {
      specimen: run.specimen,
      stage: view === "all" ? null : stageShown().number,
      scale,
      from_ms,
      to_ms,
    };
    const curve = await get(path`api/console/tests/${test.id}/curve`, query);
    const band = bandOf(curve, rig);
    plot.show(curve, scale, band);
    const { name, unit } = ROLES[curve.role];
    redraw(
      legend,
      h("span", h("i.key-curve"), `${name}, ${symbol(unit)}`),
      band && h("span", h("i.key-band"), `${t("Limit", "Допуск", "Допуск")} ${quantity(rig.limit_mm, "mm")}`),
      !curve.time_s.length && h("span", t("No readings yet", "Отсчётов пока нет", "Відліків поки немає")),
    );
  }

  const [loadLive, loadStill] = [refresher(fetchCurve, EVERY_MS), refresher(fetchCurve)];

  function update(...latest) {
    [test, run, rig] = latest;
    const windowed = rig?.window_s && stageShown().number === rig.stage;
    if (asked.view === "window" && !windowed) asked.view = "stage";
    const views = {
      stage: `${STAGE} ${stageShown().number}`,
      ...(windowed && { window: t("Window", "Окно", "Вікно") }),
      all: t("Whole test", "Весь опыт", "Увесь дослід"),
    };
    redraw(
      head,
      segments(t("Range", "Диапазон", "Діапазон"), views, asked.view, (view) =>
        change({ view, range: null }),
      ),
      segments(t("Time scale", "Шкала времени", "Шкала часу"), SCALES, asked.scale, (scale) =>
        change({ scale }),
      ),
    );
    return (isLive() ? loadLive : loadStill)(
      JSON.stringify([asked, run.specimen, stageShown().number, test.revision]),
    );
  }

  return {
    element,
    update,
    close: plot.close,
    shown: () => (asked.view === "all" ? null : stageShown().number),
    showStage: (number) =>
      change({ stage: number === run.stages.length ? null : number, view: "stage", range: null }),
  };
}
