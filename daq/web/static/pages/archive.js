import { get, path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { field } from "../lib/field.js";
import { NOTHING, dateTime, dayAfter, fromWallTime } from "../lib/format.js";
import { live, refresher } from "../lib/live.js";
import { badge, button, downloads, empty, heading, panel, simulated, table } from "../lib/parts.js";
import { FINISHED, RUNNING, state } from "../lib/states.js";
import { t } from "../lib/words.js";
import { METHOD } from "./new-test.js";

const PAGE = 50;
const SAMPLE = t("Sample", "Образец", "Зразок");
const SITE = t("Site", "Объект", "Об’єкт");
const FILTERS = [
  {
    key: "sample",
    label: t("Sample or test number", "Образец или номер испытания", "Зразок або номер випробування"),
    type: "text",
  },
  { key: "site", label: t("Site or borehole", "Объект или выработка", "Об’єкт або виробка"), type: "text" },
  { key: "from", label: t("From", "С даты", "Від дати"), type: "date" },
  { key: "to", label: t("To", "По дату", "До дати"), type: "date" },
];
const TITLES = [SAMPLE, SITE, METHOD, t("Started", "Начало", "Початок"), t("State", "Состояние", "Стан"), ""];
export const TEST_STATES = {
  finished: FINISHED,
  abandoned: state("plain", "unknown", t("Abandoned", "Аннулирован", "Анульовано")),
};

export function archivePage(_, query) {
  const list = h("section.panel.flush");
  const fields = FILTERS.map((key) => field(key, query[key.key]));
  const typed = () => Object.fromEntries(fields.map(({ key, control }) => [key.key, control.value.trim()]));
  let limit = PAGE;

  const load = refresher(async () => {
    const { sample, site, from, to } = typed();
    const midnight = (day) => Math.max(0, fromWallTime(`${day}T00:00:00`));
    const usable = (day) => /^\d{4}-/.test(day) && day >= "1971";
    const range = {
      from_ms: usable(from) ? midnight(from) : null,
      before_ms: usable(to) ? midnight(dayAfter(midnight(to))) : null,
    };
    const { tests, total } = await get("api/console/archive", { sample, site, limit, ...range });
    const words = t(
      `Show more (${total} in all)`,
      `Показать ещё (всего ${total})`,
      `Показати ще (усього ${total})`,
    );
    const more =
      total > tests.length &&
      h(
        "div.more",
        button(words, () => ((limit *= 4), update()), "small"),
      );
    redraw(
      list,
      tests.length
        ? [table(TITLES, tests.map(row)), more]
        : empty(t("Nothing was found.", "Ничего не найдено.", "Нічого не знайдено.")),
    );
  }, 60_000);

  const update = () =>
    load(JSON.stringify([typed(), limit, live.state.rigs.map((rig) => rig.test), live.state.sheets.length]));

  function oninput() {
    // So that Back returns to the same search.
    history.replaceState(
      null,
      "",
      `#/archive?${new URLSearchParams(Object.entries(typed()).filter(([, value]) => value))}`,
    );
    update();
  }

  const filters = panel(
    null,
    h(
      "div.fields.filters",
      { role: "search", oninput },
      fields.map((one) => one.element),
    ),
  );
  return { element: h("div.stack", heading(t("Archive", "Архив", "Архів")), filters, list), update };
}

const row = (test) => ({
  key: test.id,
  cells: [
    h(
      "div",
      h(
        "a",
        { href: test.bench ? path`#/sheet/${test.id}` : path`#/test/${test.id}` },
        h("strong", test.sample),
      ),
      h("p.muted", h("small", test.id), test.simulated && simulated()),
    ),
    [test.site, test.borehole].filter(Boolean).join(" · ") || NOTHING,
    test.title,
    dateTime(test.started),
    badge(TEST_STATES[test.state] ?? RUNNING),
    h("div.row.end", test.state !== "abandoned" && downloads(test.id, { readings: !test.bench })),
  ],
});
