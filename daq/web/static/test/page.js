// One test, running or finished. A rig's page is that of the test on it.

import { get, path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { NOTHING, dateTime, duration, measured, quantity } from "../lib/format.js";
import { live, refresher } from "../lib/live.js";
import {
  badge,
  button,
  downloads,
  empty,
  heading,
  link,
  notice,
  panel,
  segments,
  simulated,
  table,
} from "../lib/parts.js";
import { FINISHED, ROLES, RUNNING, STAGE, VERDICTS, rigState, state } from "../lib/states.js";
import { t } from "../lib/words.js";
import { HISTORY, alertCard, history } from "../pages/alerts.js";
import { NEW_TEST } from "../pages/lab.js";
import { seriesButtons } from "./actions.js";
import { amendEntries, amendSetup, setResult } from "./amend.js";
import { readingButtons, rigButtons } from "./corrections.js";
import { curvePanel } from "./curve.js";
import { nowPanel } from "./now.js";
import { resultList, resultsTitle } from "./results.js";

const RESULTS_EVERY_MS = 300_000;
const EARLY = state("due", "warning", t("Ended early", "Завершена досрочно", "Завершено достроково"));
const ENDINGS = { stable: VERDICTS.stable, override: VERDICTS.overridden };

export function rigPage([name]) {
  const element = h("div");
  let [shown, view] = [];

  function update() {
    const rig = live.state.rigs.find((one) => one.rig === name);
    const running = rig?.test && `${rig.test}/${rig.specimen}`;
    // When its test ends the page stays on it, for the results and the journal.
    if (!view || (running && running !== shown)) {
      view?.close?.();
      [shown, view] = [
        running,
        running ? testPage([rig.test], { specimen: rig.specimen }) : freeRig(name, rig),
      ];
      element.replaceChildren(view.element);
    }
    view.update();
  }

  return { element, update, close: () => view?.close?.() };
}

function freeRig(name, rig) {
  const element = h("div.stack.narrow");
  const past = history(() => ({ rig: name }), draw);
  function draw() {
    const missing = t("There is no such rig.", "Такого прибора нет.", "Такого приладу немає.");
    const last = past.newest()?.test;
    const back =
      last && link(t("Last test", "Последнее испытание", "Останнє випробування"), path`#/test/${last}`);
    const start = link(NEW_TEST, path`#/new?rig=${name}`, "primary", "plus");
    redraw(
      element,
      heading(name, !rig && missing, rig && [badge(rigState(rig)), back, start]),
      panel(HISTORY, past.draw()),
    );
  }
  return { element, update: () => (past.update(), draw()) };
}

export function testPage([id], query) {
  const [top, side, below] = [h("div.stack"), h("div.side"), h("div.stack")];
  const curve = curvePanel(() => draw());
  const middle = h("div.test", { hidden: true }, curve.element, side);
  const past = history(() => ({ test: id }), draw);
  let [test, outcome, specimen] = [null, null, Number(query.specimen)];

  const loadTest = refresher(async () => {
    try {
      test = await get(path`api/console/tests/${id}`);
    } catch (error) {
      if (error.unanswered) throw error;
      redraw(top, heading(id), notice("bad", error.message));
    }
    draw();
  });
  const loadResults = refresher(async () => {
    outcome = await get(path`api/console/tests/${id}/results`);
    draw();
  }, RESULTS_EVERY_MS);

  function draw() {
    if (!test) return;
    const run =
      test.runs.find((one) => one.specimen === specimen) ??
      test.runs.findLast((one) => !one.finished) ??
      test.runs[0];
    const rig = live.state.rigs.find((one) => one.test === id && one.specimen === run.specimen);
    const about = [rig && test.sample, test.title, test.setup.site, `${t("No.", "№", "№")} ${id}`]
      .filter(Boolean)
      .join(" · ");
    const numbers = Object.fromEntries(
      test.runs.map((one) => [one.specimen, `${one.specimen} · ${one.rig}`]),
    );
    const choose = (number) => ((specimen = Number(number)), draw());
    const left = test.state === "running" && test.unstarted.join(", ");
    middle.hidden = false;
    redraw(
      top,
      heading(
        [
          rig ? rig.rig : test.sample,
          badge(rig ? rigState(rig) : test.state === "finished" ? FINISHED : RUNNING),
        ],
        [about, test.simulated && simulated()],
        test.runs.length > 1 &&
          segments(t("Specimen", "Образец", "Зразок"), numbers, String(run.specimen), choose),
        h("span.muted", t("Journal", "Журнал", "Журнал")),
        downloads(id),
      ),
      left &&
        h(
          "section.panel.spread.wrap",
          h(
            "p",
            t(
              `Specimens not yet started: ${left}`,
              `Не начаты образцы: ${left}`,
              `Не розпочато зразки: ${left}`,
            ),
          ),
          h("div.row", seriesButtons(test)),
        ),
    );
    redraw(side, rig ? nowPanel(rig, test, run) : summary(test, run));
    // The results can take seconds, which the curve should not wait behind.
    curve.update(test, run, rig).finally(() => loadResults(test.revision));
    const alerts = live.state.alerts.filter((alert) => alert.test === id);
    redraw(
      below,
      h("div.stack.tight", alerts.map(alertCard)),
      h(
        "div.columns",
        h("div.stack", stages(test, run, rig, curve), results(test, outcome)),
        h("div.stack", corrections(test, run, rig, outcome), panel(HISTORY, past.draw())),
      ),
    );
  }

  function update() {
    loadTest(live.state.events);
    past.update();
    draw();
  }

  return { element: h("div.stack", top, middle, below), update, close: curve.close };
}

function summary(test, run) {
  const line = (name, value) => value && h("div", h("dt", name), h("dd", value));
  const free = live.state.rigs.some((rig) => rig.rig === run.rig && !rig.test);
  return h(
    "section.panel.present",
    h("h2", test.title),
    h("p.muted", test.standard),
    h(
      "dl.results",
      line(t("Rig", "Прибор", "Прилад"), run.rig),
      line(t("Started", "Начало", "Початок"), dateTime(test.started)),
      line(t("Finished", "Окончание", "Завершення"), test.finished && dateTime(test.finished)),
      line(t("Technician", "Лаборант", "Лаборант"), test.operator),
    ),
    free && h("div.next", link(`${NEW_TEST}: ${run.rig}`, path`#/new?rig=${run.rig}`, "large", "plus")),
  );
}

function stages(test, run, rig, curve) {
  function row(stage) {
    const open = stage.duration_s == null;
    const ending = open
      ? rig
        ? rigState(rig)
        : RUNNING
      : (ENDINGS[stage.ended_by] ?? (stage.ended_by ? VERDICTS.done : EARLY));
    const change = open && stage.role === "gauges" ? rig?.stage_deformation_mm : stage.change;
    const show = () => (curve.showStage(stage.number), curve.element.scrollIntoView({ block: "nearest" }));
    const pressed = String(curve.shown() === stage.number);
    const amend = () => amendEntries(test, run, stage);
    return {
      key: stage.number,
      kind: open && rig?.stale && "stale",
      cells: [
        h(
          "button.number",
          {
            type: "button",
            title: stage.action,
            "aria-label": `${STAGE} ${stage.number}`,
            "aria-pressed": pressed,
            onclick: show,
          },
          stage.number,
        ),
        quantity(stage.pressure_mpa, "MPa"),
        h(
          "span",
          { class: open && "live" },
          open && !rig ? NOTHING : duration(open ? rig.stage_time_s : stage.duration_s),
        ),
        h("span", { class: open && "live" }, measured(change, ROLES[stage.role].unit)),
        h(
          "div.row",
          badge(ending),
          !open &&
            stage.tag in test.forms.entries &&
            button(t("Entries", "Измерения", "Вимірювання"), amend, "small", "pencil"),
        ),
      ],
    };
  }
  const titles = [
    STAGE,
    t("Pressure", "Давление", "Тиск"),
    t("Duration", "Длительность", "Тривалість"),
    t("Change", "Изменение", "Зміна"),
    t("Outcome", "Итог", "Підсумок"),
  ];
  return h(
    "section.panel.flush.stages",
    h("h2", t("Stages", "Ступени", "Ступені")),
    table(titles, run.stages.map(row)),
  );
}

function results(test, outcome) {
  const title = resultsTitle(test.state);
  const none = t("There are no results yet.", "Результатов пока нет.", "Результатів поки немає.");
  if (!outcome) return panel(title, empty(t("Calculating…", "Идёт расчёт…", "Триває розрахунок…")));
  return panel(title, outcome.problem ? [empty(none), h("p.muted", outcome.problem)] : resultList(outcome));
}

function corrections(test, run, rig, outcome) {
  const titled = (title, act) => button(title, () => act(title), "small");
  const overridable = outcome?.overridable ?? [];
  return panel(
    t("Corrections and other actions", "Исправления и другие действия", "Виправлення та інші дії"),
    h(
      "div.row",
      titled(t("Correct the form", "Исправить исходные данные", "Виправити вихідні дані"), (title) =>
        amendSetup(test, title),
      ),
      overridable.length > 0 &&
        titled(t("Set a result by hand", "Задать результат вручную", "Задати результат вручну"), (title) =>
          setResult(test, overridable, title),
        ),
      readingButtons(test, run),
      rig && rigButtons(rig, test, run),
    ),
  );
}
