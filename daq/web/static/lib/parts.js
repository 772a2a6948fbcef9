// Small pieces that several pages share.

import { getFile, path, address } from "./api.js";
import { h } from "./dom.js";
import { NOTHING, when } from "./format.js";
import { icon } from "./icons.js";
import { language, t } from "./words.js";

const TOAST_MS = 6000;

/** A state in words and a shape as well as a colour. */
export const badge = ({ tone, shape, words }) => h("span.badge", { class: tone }, icon(shape), words);

export const button = (words, onclick, kind = "", shape = null) =>
  h("button.button", { type: "button", class: kind, onclick }, shape && icon(shape), words);

export const link = (words, href, kind = "", shape = null) =>
  h("a.button", { href, class: kind }, shape && icon(shape), words);

export const panel = (title, ...content) => h("section.panel", title && h("h2", title), content);
export const empty = (words) => h("p.empty", words);
export const notice = (tone, ...content) =>
  h("div.notice", { class: tone }, icon("warning"), h("div", content));
export const fact = (name, value, kind = "") => h("div.fact", h("dt", name), h("dd", { class: kind }, value));

export const heading = (title, below, ...beside) =>
  h("header.heading", h("div", h("h1", title), below && h("p.muted", below)), h("div.row", beside));

export const simulated = () => h("span.tag", t("simulated", "имитация", "імітація"));

/** On a phone each row becomes a card, and its cells are labelled with the titles. */
export function table(titles, rows) {
  const cell = (content, place) =>
    h("td", { "data-title": titles[place] || null, class: content === NOTHING && "blank" }, content);
  return h(
    "table",
    h(
      "thead",
      h(
        "tr",
        titles.map((title) => h(title ? "th" : "td", title)),
      ),
    ),
    h(
      "tbody",
      rows.map(({ key, cells, kind }) => h("tr", { "data-key": key, class: kind }, cells.map(cell))),
    ),
  );
}

export function segments(name, choices, chosen, choose) {
  const one = ([value, words]) =>
    h(
      "button",
      { type: "button", "aria-pressed": String(value === chosen), onclick: () => choose(value) },
      words,
    );
  return h("div.segments", { role: "group", "aria-label": name }, Object.entries(choices).map(one));
}

export const toasts = h("div.toasts", { role: "status" });

/** A failure stays until it is dismissed. */
export function toast(words, failed = false) {
  const close = failed && button(t("Close", "Закрыть", "Закрити"), () => note.remove(), "small");
  const note = h(
    "div.toast",
    { class: failed && "failed" },
    icon(failed ? "warning" : "check"),
    h("span", words),
    close,
  );
  toasts.append(note);
  if (toasts.children.length > 3) toasts.firstChild.remove();
  if (!failed) setTimeout(() => note.remove(), TOAST_MS);
  return note;
}

/** What an event is about, unless its message says so itself. */
export const subjectOf = (event) =>
  [event.rig ?? event.channel, event.sample]
    .filter((name) => name && !event.message.includes(name))
    .join(" · ");

export function eventList(events, withSubject = false) {
  if (!events.length) return empty(t("Nothing yet.", "Пока ничего нет.", "Поки нічого немає."));
  const line = (event) =>
    h(
      "li",
      { "data-key": event.seq, class: event.alert && "alerted" },
      icon(event.alert ? "bell" : "dot"),
      h("time", { datetime: event.time }, when(event.time)),
      h(
        "div",
        withSubject && subjectOf(event) && h("strong", subjectOf(event), " "),
        event.message,
        event.by && h("span.muted", ` — ${event.by}`),
      ),
    );
  return h("ol.events", events.map(line));
}

const building = new Set();

async function saveJournal(id, format) {
  const name = `${id}-${language}.${format}`;
  if (building.has(name)) return;
  building.add(name);
  const note = toast(t("Building the journal…", "Журнал формируется…", "Журнал формується…"));
  try {
    const href = URL.createObjectURL(await getFile(path`api/tests/${id}/journal.${format}`));
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    building.delete(name);
    note.remove();
  }
}

/** Excel in Russian and Ukrainian reads only semicolons and decimal commas. */
export const csvLink = (place) =>
  link("CSV", address(place, { excel: language !== "en" }), "small", "download");

export const downloads = (id, { readings = true } = {}) => [
  ["pdf", "xlsx"].map((format) =>
    button(format.toUpperCase(), () => saveJournal(id, format), "small", "download"),
  ),
  readings && csvLink(path`api/tests/${id}/readings.csv`),
];
