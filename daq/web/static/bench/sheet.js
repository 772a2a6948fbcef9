// One guided sheet: its prompt, timers, entries, corrections and results.

import { command, get, path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { askSigned, setupGroups } from "../lib/form.js";
import { NOTHING, number, quantity, when } from "../lib/format.js";
import { live, refresher } from "../lib/live.js";
import { badge, button, downloads, empty, heading, notice, panel, simulated, table } from "../lib/parts.js";
import { t } from "../lib/words.js";
import { alertCard } from "../pages/alerts.js";
import { TEST_STATES } from "../pages/archive.js";
import { changes } from "../test/amend.js";
import { resultList, resultsTitle } from "../test/results.js";
import { sheetState, timerList } from "./cards.js";
import { promptPanel } from "./prompt.js";

const WEIGHING_EVERY_MS = 400;
const VALUE = t("Value", "Значение", "Значення");
const ORIGINS = {
  instrument: t("instrument", "прибор", "прилад"),
  typed: t("typed", "вручную", "вручну"),
  register: t("register of tares", "реестр тары", "реєстр тари"),
  carried: t("another sheet", "другой журнал", "інший журнал"),
};

export function sheetPage([id]) {
  const [top, entries, side] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const prompt = promptPanel();
  let [sheet, outcome] = [];
  prompt.element.hidden = true;

  const load = refresher(async () => {
    try {
      sheet = await get(path`api/console/sheets/${id}`);
    } catch (error) {
      if (error.unanswered) throw error;
      sheet = null;
      prompt.element.hidden = true;
      redraw(top, heading(id), notice("bad", error.message));
    }
    draw();
  });
  const loadResults = refresher(async () => {
    outcome = await get(path`api/console/sheets/${id}/results`);
    draw();
  });

  function draw() {
    if (!sheet) return;
    const about = [sheet.title, sheet.setup.site, `${t("No.", "№", "№")} ${id}`].filter(Boolean).join(" · ");
    const kept = sheet.state !== "abandoned";
    redraw(
      top,
      heading(
        [sheet.sample, badge(TEST_STATES[sheet.state] ?? sheetState(sheet))],
        [about, sheet.simulated && simulated()],
        kept && [h("span.muted", t("Journal", "Журнал", "Журнал")), downloads(id, { readings: false })],
      ),
      live.state.alerts.filter((alert) => alert.test === id).map(alertCard),
    );
    prompt.update(sheet);
    const results =
      kept &&
      outcome &&
      panel(
        resultsTitle(sheet.state),
        sheet.state === "open" && !outcome.results.length
          ? empty(t("There are no results yet.", "Результатов пока нет.", "Результатів поки немає."))
          : resultList(sheet.state === "open" ? { ...outcome, missing: [] } : outcome),
      );
    redraw(entries, sheet.state === "finished" && results, entryTable(sheet));
    redraw(
      side,
      sheet.timers.length > 0 && panel(t("Timers", "Таймеры", "Таймери"), timerList(sheet.timers)),
      sheet.state === "open" && results,
      corrections(sheet, outcome),
    );
    loadResults(`${sheet.revision}/${sheet.state}`);
  }

  // A balance is watched more closely than the lab as a whole.
  const watching = setInterval(
    () => sheet?.balance && !document.hidden && load(String(Date.now())),
    WEIGHING_EVERY_MS,
  );
  const update = () => (load(sheet && sheet.state !== "open" ? live.state.events : live.state.time), draw());
  const element = h("div.stack", top, h("div.columns", h("div.stack", prompt.element, entries), side));
  return { element, update, close: () => clearInterval(watching) };
}

const correction = (sheet, keys) => (values) =>
  command({ command: "bench_correct", sheet: sheet.id, revision: sheet.revision, ...keys, ...values });

function entryTable(sheet) {
  const correct = (entry) => {
    const keys = [
      {
        key: "value",
        label: VALUE,
        type: "number",
        unit: entry.unit,
        required: true,
        typed: true,
        default: entry.value,
      },
    ];
    askSigned({ title: entry.text, groups: [{ keys }], send: correction(sheet, { key: entry.key }) });
  };
  const withdraw = (entry) => {
    const again = t(
      "The sheet will ask for it again.",
      "Журнал запросит это заново.",
      "Журнал запитає це знову.",
    );
    const later = t(
      " So it will for everything after it.",
      " Как и всё, что было после.",
      " Як і все, що було після.",
    );
    askSigned({
      title: entry.text,
      text: again + (entry.value == null ? later : ""),
      kind: "danger",
      send: correction(sheet, { key: entry.key, withdraw: true }),
    });
  };
  const row = (entry) => ({
    key: entry.key,
    kind: !entry.used && "unused",
    cells: [
      h(
        "div",
        entry.text,
        !entry.used && h("span.tag", t("not used", "не используется", "не використовується")),
        entry.deviation && notice("due", entry.deviation),
      ),
      h("strong", quantity(entry.value, entry.unit)),
      h(
        "div",
        entry.value != null && ORIGINS[entry.origin],
        h("p.muted", h("small", [when(entry.time), entry.by].filter(Boolean).join(" · "))),
      ),
      sheet.state !== "abandoned" &&
        h(
          "div.row.end",
          entry.value != null &&
            entry.used &&
            button(t("Correct", "Исправить", "Виправити"), () => correct(entry), "small"),
          button(t("Redo", "Повторить", "Повторити"), () => withdraw(entry), "small"),
        ),
    ],
  });
  const titles = [t("Entry", "Запись", "Запис"), VALUE, t("Source", "Источник", "Джерело"), ""];
  const rows = sheet.entries.toReversed().map(row);
  return h(
    "section.panel.flush",
    h("h2", t("Entries", "Записи", "Записи")),
    rows.length ? table(titles, rows) : empty(t("Nothing yet.", "Пока ничего нет.", "Поки нічого немає.")),
  );
}

function corrections(sheet, outcome) {
  const titled = (title, act, kind = "small") => button(title, () => act(title), kind);
  const shown = (value) => (typeof value === "number" ? number(value) : value || NOTHING);
  const line = (one) =>
    h(
      "li",
      h("p", `${one.text}: `, h("strong", `${shown(one.old)} → ${shown(one.new)}`)),
      h("small.muted", `${when(one.time)} · ${one.by}: ${one.reason}`),
    );
  function correctSetup(title) {
    const keys = outcome.method.setup;
    const send = ({ setup, ...signature }) =>
      correction(sheet, { setup: changes(keys, sheet.setup, setup) })(signature);
    askSigned({ title, groups: setupGroups(keys, sheet.setup), send });
  }
  const close = (abandon, text) => (title) =>
    askSigned({
      title,
      text,
      confirm: title,
      kind: "danger",
      send: (signature) =>
        command({
          command: "bench_finish",
          sheet: sheet.id,
          revision: sheet.revision,
          abandon,
          ...signature,
        }),
    });
  const early = t(
    "It closes with its results so far, and the journal says so.",
    "Журнал закроется с имеющимися результатами, и это будет в нём указано.",
    "Журнал закриється з наявними результатами, і це буде в ньому зазначено.",
  );
  const none = t(
    "It closes with no results. It cannot be undone.",
    "Журнал закроется без результатов. Отменить нельзя.",
    "Журнал закриється без результатів. Скасувати не можна.",
  );
  return panel(
    t("Corrections", "Исправления", "Виправлення"),
    sheet.corrections.length > 0 && h("ul.timers", sheet.corrections.map(line)),
    sheet.state !== "abandoned" &&
      h(
        "div.row",
        outcome &&
          titled(t("Correct the form", "Исправить исходные данные", "Виправити вихідні дані"), correctSetup),
        sheet.state === "open" &&
          titled(
            t("Close early", "Закрыть досрочно", "Закрити достроково"),
            close(false, early),
            "small caution",
          ),
        titled(t("Abandon", "Аннулировать", "Анулювати"), close(true, none), "small caution"),
      ),
  );
}
