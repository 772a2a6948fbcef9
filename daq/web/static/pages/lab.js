// The whole lab at a glance: what needs a person now, what will by tomorrow morning, and every rig.

import { path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { dayAfter, duration, fromWallTime, when } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { live, now } from "../lib/live.js";
import { badge, empty, heading, link } from "../lib/parts.js";
import {
  expectation,
  headline,
  isComplete,
  needsPerson,
  outlook,
  rigLink,
  rigState,
  spanMeter,
  stageWords,
} from "../lib/states.js";
import { t } from "../lib/words.js";
import { sheetCards, sheetTasks } from "../bench/cards.js";
import { sparklines } from "./sparklines.js";

const TASKS_IN_FULL = 5; // in a large lab the rest are only named
const MORNING = "10:00";
export const NEW_TEST = t("New test", "Новое испытание", "Нове випробування");

export function labPage() {
  const element = h("div.stack");
  const sparks = sparklines(() => draw());

  function draw() {
    const { rigs, series, sheets } = live.state;
    const running = rigs.filter((rig) => rig.test).sort((a, b) => needsPerson(b) - needsPerson(a));
    const free = rigs.filter((rig) => !rig.test);
    const count = t(
      `Rigs at work: ${running.length} of ${rigs.length}`,
      `В работе приборов: ${running.length} из ${rigs.length}`,
      `У роботі приладів: ${running.length} з ${rigs.length}`,
    );
    const section = (key, title, ...content) =>
      h("section", { "data-key": key }, title && h("h2.label", title), content);
    redraw(
      element,
      heading(t("Lab", "Лаборатория", "Лабораторія"), count, link(NEW_TEST, "#/new", "primary", "plus")),
      agenda(running),
      running.length > 0 &&
        section(
          "running",
          null,
          h(
            "div.cards",
            running.map((rig) => card(rig, sparks.of(rig))),
          ),
        ),
      sheets.length > 0 && section("sheets", t("At the bench", "В весовой", "У ваговій"), sheetCards(sheets)),
      series.length > 0 &&
        section(
          "series",
          t("Specimens waiting for a rig", "Образцы ждут прибора", "Зразки чекають на прилад"),
          h("div.tiles", series.map(seriesTile)),
        ),
      free.length > 0 &&
        section(
          "free",
          t("Free rigs", "Свободные приборы", "Вільні прилади"),
          h("div.tiles", free.map(freeTile)),
        ),
      !rigs.length &&
        empty(
          t(
            "The configuration has no rigs yet.",
            "В конфигурации пока нет приборов.",
            "У конфігурації поки немає приладів.",
          ),
        ),
    );
  }

  return { element, update: () => (sparks.update(), draw()), close: sparks.close };
}

const READ_GAUGES = t("Read the gauges.", "Снимите отсчёты.", "Зніміть відліки.");
const nextWords = (rig) =>
  rig.next_action ?? t("Finish the test.", "Завершите испытание.", "Завершіть випробування.");

function taskWords(rig) {
  if (rig.holds.length) return rig.holds[0].message;
  if (rigState(rig).tone === "bad") return rigState(rig).words;
  if (isComplete(rig)) return nextWords(rig);
  return rig.reading_due && Date.parse(rig.reading_due) <= now() ? READ_GAUGES : rig.action;
}

/** A task with no `time` is due now. */
function rigTasks(rig) {
  const task = (words, time) => ({ href: rigLink(rig.rig), name: rig.rig, words, time });
  if (needsPerson(rig)) return [task(taskWords(rig))];
  const expected = expectation(rig);
  const ending =
    expected &&
    task(
      rig.forecast
        ? nextWords(rig)
        : `${nextWords(rig)} ${t("(at the earliest)", "(не раньше)", "(не раніше)")}`,
      expected.time,
    );
  return [ending, rig.reading_due && task(READ_GAUGES, rig.reading_due)].filter(Boolean);
}

function agenda(running) {
  const tasks = [...running.flatMap(rigTasks), ...live.state.sheets.flatMap(sheetTasks)];
  const due = tasks.filter((task) => !task.time);
  for (const { test, sample } of live.state.series.filter(
    (one) => !running.some((rig) => rig.test === one.test),
  )) {
    const words = t("Start the next specimen.", "Начните следующий образец.", "Почніть наступний зразок.");
    due.push({ href: path`#/test/${test}`, name: sample, words });
  }
  const covered = new Set([
    ...running.filter(needsPerson).map((rig) => rig.rig),
    ...due.map((task) => task.sheet),
  ]);
  for (const alert of live.state.alerts.filter((alert) => !covered.has(alert.rig ?? alert.test ?? ""))) {
    due.push({
      href: "#/alerts",
      name: alert.rig ?? alert.channel ?? t("Alert", "Оповещение", "Сповіщення"),
      words: alert.message,
    });
  }
  const morning = fromWallTime(`${dayAfter(now())}T${MORNING}:00`);
  const coming = tasks
    .filter((task) => Date.parse(task.time) <= morning)
    .sort((a, b) => a.time.localeCompare(b.time));
  const line = ({ href, name, words, time }) =>
    h(
      "li",
      h("a", { href }, h("strong", name), h("span", words), time ? h("time", when(time)) : icon("arrow")),
    );
  const chip = ({ href, name, words, time }) =>
    h("li", h("a", { href, title: words }, h("strong", name), time && ` ${when(time)}`));
  const list = (kind, shape, title, items, nothing) =>
    h(
      "section.panel",
      { class: items.length > 0 && kind },
      h("h2", icon(shape), title, items.length > 0 && h("b.count", items.length)),
      items.length
        ? h("ul.tasks", items.slice(0, TASKS_IN_FULL).map(line))
        : h("p.muted", live.lost ? "—" : nothing),
      items.length > TASKS_IN_FULL && h("ul.chips", items.slice(TASKS_IN_FULL).map(chip)),
    );
  return h(
    "div.agenda",
    list(
      "now",
      "bell",
      t("Needs you now", "Нужно сейчас", "Потрібно зараз"),
      due,
      t("Nothing.", "Ничего.", "Нічого."),
    ),
    list(
      "soon",
      "clock",
      t(`By ${MORNING} tomorrow`, `До ${MORNING} завтра`, `До ${MORNING} завтра`),
      coming,
      t("Nothing is expected.", "Ничего не ожидается.", "Нічого не очікується."),
    ),
  );
}

function card(rig, sparkline) {
  const [name, value] = headline(rig);
  const specimen = rig.specimens > 1 && ` · ${rig.specimen}/${rig.specimens}`;
  const needed = needsPerson(rig);
  return h(
    "a.card",
    {
      href: rigLink(rig.rig),
      "data-key": rig.rig,
      class: [needed && "needed", rig.stale && "stale"].filter(Boolean).join(" "),
    },
    h("div.spread", h("h3", rig.rig), badge(rigState(rig))),
    h("div", h("p.sample", rig.sample, specimen), h("p.muted", live.state.titles[rig.method])),
    h("div.spread", h("strong", stageWords(rig)), h("span.muted.live", duration(rig.stage_time_s))),
    h("div.reading", h("div", h("small.muted", name), h("p.big.live", value)), sparkline),
    spanMeter(rig),
    h("p.foot", needed ? [icon("arrow"), h("span", taskWords(rig))] : h("span", outlook(rig) || rig.action)),
  );
}

const freeTile = ({ rig }) =>
  h(
    "a.tile",
    { href: path`#/new?rig=${rig}`, "data-key": rig },
    h("strong", rig),
    h("span", icon("plus"), NEW_TEST),
  );

const seriesTile = ({ test, sample, method, specimens_left: left }) =>
  h(
    "a.tile",
    { href: path`#/test/${test}`, "data-key": test },
    h("div", h("strong", sample), h("p.muted", live.state.titles[method])),
    h("span", `${t("No.", "№", "№")} ${left.join(", ")}`, icon("arrow")),
  );
