import { command, get, path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { ask } from "../lib/form.js";
import { when } from "../lib/format.js";
import { live, refresher } from "../lib/live.js";
import { badge, button, empty, eventList, heading, link, panel, segments, subjectOf } from "../lib/parts.js";
import { setSound, soundOn } from "../lib/sound.js";
import { rigLink, state } from "../lib/states.js";
import { t } from "../lib/words.js";

const PAGE = 50;
const COMMAND_LINE = / \(soildaq [^)]*\)/;
const ACKNOWLEDGE = t("Acknowledge", "Принято", "Прийнято");
const URGENT = state("bad", "warning", t("Urgent", "Срочно", "Терміново"));
export const HISTORY = t("History", "История", "Історія");

/** The newest events that fit `filters()`, with a button for older ones. */
export function history(filters, onLoad) {
  let [events, limit] = [null, PAGE];
  const load = refresher(async () => {
    events = await get("api/events", { ...filters(), order: "newest", limit });
    onLoad();
  });
  const update = () => load(JSON.stringify([live.state.events, filters(), limit]));
  const more = () => ((limit = Math.min(4 * limit, 10_000)), update());
  const older = () =>
    events.length === limit &&
    button(t("Show older", "Показать более ранние", "Показати давніші"), more, "small");
  return {
    update,
    newest: () => events?.[0],
    draw: (withSubject) => events && [eventList(events, withSubject), older()],
  };
}

export function alertsPage() {
  const element = h("div.stack.narrow");
  let shown = "alerts";
  const past = history(() => ({ alerts: shown === "alerts" }), draw);
  const update = () => (past.update(), draw());

  function draw() {
    const open = live.state.alerts.toSorted(
      (a, b) => (b.alert === "urgent") - (a.alert === "urgent") || b.seq - a.seq,
    );
    const words = soundOn()
      ? t("Sound is on", "Звук включён", "Звук увімкнено")
      : t("Sound is off", "Звук выключен", "Звук вимкнено");
    const kinds = {
      alerts: t("Alerts", "Оповещения", "Сповіщення"),
      all: t("All events", "Все события", "Усі події"),
    };
    redraw(
      element,
      heading(
        kinds.alerts,
        null,
        button(words, () => (setSound(!soundOn()), draw()), "", soundOn() ? "sound" : "silent"),
        open.length > 1 &&
          button(t("Acknowledge all", "Принять все", "Прийняти всі"), () => acknowledgeAll(open)),
      ),
      h(
        "div.stack.tight",
        open.length
          ? open.map(alertCard)
          : panel(
              null,
              empty(
                live.lost
                  ? "—"
                  : t("No open alerts.", "Открытых оповещений нет.", "Відкритих сповіщень немає."),
              ),
            ),
      ),
      panel(
        null,
        h(
          "div.spread",
          h("h2", HISTORY),
          segments(HISTORY, kinds, shown, (kind) => ((shown = kind), update())),
        ),
        past.draw(true),
      ),
    );
  }

  return { element, update };
}

export function alertCard(alert) {
  const isSheet = live.state.sheets.some((sheet) => sheet.id === alert.test);
  const place = alert.rig
    ? rigLink(alert.rig)
    : isSheet
      ? path`#/sheet/${alert.test}`
      : alert.channel && "#/instruments";
  return h(
    "article.panel.alert",
    { "data-key": alert.seq, class: alert.alert },
    h(
      "div",
      h(
        "div.row",
        alert.alert === "urgent" && badge(URGENT),
        subjectOf(alert) && h("strong", subjectOf(alert)),
        h("time.muted", when(alert.time)),
      ),
      h("p", alert.message),
      alert.advice && h("p.advice", alert.advice.replace(COMMAND_LINE, "")),
    ),
    h(
      "div.row",
      place && link(t("Open", "Открыть", "Відкрити"), place),
      button(ACKNOWLEDGE, () => command({ command: "ack", alert: alert.seq }), "primary", "check"),
    ),
  );
}

// Only those on the screen: one that opens meanwhile has not been seen.
function acknowledgeAll(seen) {
  ask({
    title: t(
      `Acknowledge all ${seen.length} alerts?`,
      `Принять все оповещения (${seen.length})?`,
      `Прийняти всі сповіщення (${seen.length})?`,
    ),
    text: t("Their reminders stop.", "Напоминания о них прекратятся.", "Нагадування про них припиняться."),
    confirm: ACKNOWLEDGE,
    async send() {
      const open = live.state.alerts.map((alert) => alert.seq);
      const wanted = open.filter((seq) => seen.some((alert) => alert.seq === seq));
      for (const alert of wanted.length === open.length ? ["all"] : wanted)
        await command({ command: "ack", alert });
    },
  });
}
