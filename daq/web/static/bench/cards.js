// Open sheets as the Lab and Bench pages show them.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fromNow, when } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { live } from "../lib/live.js";
import { badge } from "../lib/parts.js";
import { UNKNOWN, state } from "../lib/states.js";
import { t } from "../lib/words.js";

const PHASES = {
  running: state("busy", "clock", t("Timer runs", "Идёт отсчёт", "Триває відлік")),
  soon: state("due", "clock", t("Due soon", "Скоро срок", "Скоро термін")),
  due: state("due", "bell", t("Due now", "Пора", "Час настав")),
  missed: state("bad", "warning", t("Overdue", "Срок пропущен", "Термін пропущено")),
};
const ASKING = state("due", "pencil", t("Awaits an entry", "Ждёт ввода", "Чекає на введення"));
const WEIGHING = state("busy", "balance", t("Weighing", "Взвешивание", "Зважування"));

export const sheetLink = (id) => path`#/sheet/${id}`;
const waits = (sheet) => sheet.prompt?.due_in_s > 0;

export function sheetState(sheet) {
  if (live.lost) return UNKNOWN;
  const phase = ["missed", "due", "soon"].find((phase) =>
    sheet.timers.some((timer) => timer.phase === phase),
  );
  return sheet.balance ? WEIGHING : (PHASES[phase] ?? (waits(sheet) ? PHASES.running : ASKING));
}

export function sheetTasks(sheet) {
  const task = (words, time) => ({
    href: sheetLink(sheet.id),
    sheet: sheet.id,
    name: sheet.sample,
    words,
    time,
  });
  const coming = sheet.timers
    .filter((timer) => timer.due_in_s > 0)
    .map((timer) => task(timer.text, timer.due));
  return [...(sheet.prompt && !waits(sheet) ? [task(sheet.prompt.text)] : []), ...coming];
}

export const timerList = (timers) =>
  timers.length > 0 &&
  h(
    "ul.timers",
    timers.map((timer) =>
      h(
        "li",
        h("p", timer.text),
        h(
          "div.spread.wrap",
          h("span", h("strong", when(timer.due)), h("span.muted.live", ` · ${fromNow(timer.due)}`)),
          badge(live.lost ? UNKNOWN : PHASES[timer.phase]),
        ),
      ),
    ),
  );

function card(sheet) {
  const [timer] = sheet.timers;
  return h(
    "a.card",
    { href: sheetLink(sheet.id), "data-key": sheet.id, class: !waits(sheet) && "needed" },
    h("div.spread", h("h3", sheet.sample), badge(sheetState(sheet))),
    h("p.muted", sheet.title),
    timer && h("p", h("strong", when(timer.due)), h("span.muted.live", ` · ${fromNow(timer.due)}`)),
    h("p.foot", !waits(sheet) && icon("arrow"), h("span", sheet.prompt?.text)),
  );
}

export const sheetCards = (sheets) =>
  h("div.cards", sheets.toSorted((a, b) => waits(a) - waits(b)).map(card));
