import { command, path } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { ask, askSigned } from "../lib/form.js";
import { NOTHING, date, dayAfter, fromNow, quantity, when } from "../lib/format.js";
import { live, now } from "../lib/live.js";
import { badge, button, csvLink, empty, heading, table, toast } from "../lib/parts.js";
import { channelState, qualityWords, rigLink, state } from "../lib/states.js";
import { language, t } from "../lib/words.js";

const DUE_SOON_DAYS = 30;
const ACTIONS = { zero: t("Zero", "Обнулить", "Обнулити"), tare: t("Tare", "Тара", "Тара") };
export const CHANNEL = t("Channel", "Канал", "Канал");
const TITLES = [
  CHANNEL,
  t("Value", "Значение", "Значення"),
  t("State", "Состояние", "Стан"),
  t("Errors", "Ошибки", "Помилки"),
  t("Last fault", "Последний сбой", "Останній збій"),
  t("Calibration due", "Поверка до", "Повірка до"),
  "",
];

export const channelNamed = (name) => live.catalog.channels.find((channel) => channel.name === name);

export function instrumentsPage() {
  const list = h("section.panel.flush");
  const filter = t(
    "Filter by channel or rig",
    "Отбор по каналу или прибору",
    "Відбір за каналом або приладом",
  );
  const search = h("input.search", {
    type: "search",
    placeholder: filter,
    "aria-label": filter,
    oninput: update,
  });
  const element = h("div.stack", heading(t("Instruments", "Датчики", "Датчики"), null, search), list);

  function update() {
    if (!live.state.channels) return;
    const wanted = search.value.trim().toLowerCase();
    const rows = live.state.channels
      .map((channel) => [channel, channelNamed(channel.channel)])
      .filter(([, known]) => known && `${known.name} ${known.rig ?? ""}`.toLowerCase().includes(wanted))
      .map(([channel, known]) => row(channel, known));
    redraw(
      list,
      rows.length ? table(TITLES, rows) : empty(t("No channels.", "Каналов нет.", "Каналів немає.")),
    );
  }

  return { element, update, wantsChannels: true };
}

function row(channel, known) {
  const old = !channel.manual && (channel.stale || !channel.online);
  const fault = channel.last_fault && [
    h("p", { title: channel.last_fault }, faultWords(channel)),
    h("small.muted", when(channel.last_fault_time)),
  ];
  const actions = known.actions.map((action) => button(ACTIONS[action], () => zero(known, action), "small"));
  return {
    key: known.name,
    kind: old && "stale",
    cells: [
      h(
        "div",
        h("strong", known.name),
        h(
          "p.muted",
          h("small", known.rig && [h("a", { href: rigLink(known.rig) }, known.rig), " · "], channel.driver),
        ),
      ),
      h(
        "div",
        h("p.value.live", quantity(channel.value, channel.unit, known.places)),
        channel.time && (old || channel.manual) && h("small.muted", fromNow(channel.time)),
      ),
      badge(channelState(channel)),
      channel.errors,
      fault ? h("div", fault) : NOTHING,
      calibration(channel.calibration_due),
      h(
        "div.row.end",
        channel.manual && button(ENTER, () => enterReadings([known]), "small", "pencil"),
        actions,
        csvLink(path`api/channels/${known.name}/readings.csv`),
      ),
    ],
  };
}

// The driver's own sentence is the more exact, but it is in English.
const faultWords = ({ last_fault: sentence, last_fault_quality: quality }) =>
  quality && (language !== "en" || sentence === quality) ? qualityWords(quality) : sentence;

function calibration(due) {
  if (!due) return NOTHING;
  if (due < dayAfter(now(), 0))
    return badge(state("bad", "warning", `${t("Overdue", "Просрочена", "Прострочена")}: ${date(due)}`));
  return due <= dayAfter(now(), DUE_SOON_DAYS)
    ? badge(state("due", "clock", `${t("Soon", "Скоро", "Скоро")}: ${date(due)}`))
    : date(due);
}

function zero({ name, rig }, action) {
  const busy = live.state.rigs.some((one) => one.rig === rig && one.test);
  const text = busy
    ? t(
        `A test is running on ${rig}. Its readings will step, and this goes on the record.`,
        `На ${rig} идёт испытание. Показания изменятся скачком, и это будет записано в журнал.`,
        `На ${rig} триває випробування. Покази зміняться стрибком, і це буде записано в журнал.`,
      )
    : t(
        "The present reading becomes zero.",
        "Текущее показание станет нулём.",
        "Поточний показ стане нулем.",
      );
  async function send(signature) {
    await command({ command: action, channel: name, force: busy, ...signature });
    toast(`${name}: ${t("done", "выполнено", "виконано")}`);
  }
  (busy ? askSigned : ask)({
    title: `${ACTIONS[action]}: ${name}`,
    text,
    confirm: ACTIONS[action],
    kind: busy ? "danger" : "primary",
    send,
  });
}

export const ENTER = t("Enter a reading", "Ввести отсчёт", "Ввести відлік");

export function enterReadings(channels) {
  const keys = channels.map(({ name, unit }) => ({
    key: name,
    label: name,
    type: "number",
    unit,
    required: true,
    typed: true,
  }));
  const hint = t("Blank: now.", "Пусто — сейчас.", "Порожньо — зараз.");
  const time = { key: "time", label: t("Read at", "Время отсчёта", "Час відліку"), type: "time", hint };
  const entered = new Map();
  async function send({ readings, time }) {
    // After a refusal, those that were taken are not entered twice.
    for (const [channel, value] of Object.entries(readings).filter(
      ([name, typed]) => entered.get(name) !== typed,
    )) {
      const { message } = await command({ command: "enter", channel, value, time }).catch((error) => {
        throw Object.assign(error, error.fields.value && { fields: { [channel]: error.fields.value } });
      });
      toast(message);
      entered.set(channel, value);
    }
  }
  ask({
    title: ENTER,
    groups: [{ name: "readings", keys }, { keys: [time] }],
    confirm: t("Record", "Записать", "Записати"),
    send,
  });
}
