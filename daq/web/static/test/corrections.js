// Changes to how a rig's readings are judged. Each goes on the record with a name and a reason.

import { command } from "../lib/api.js";
import { askSigned } from "../lib/form.js";
import { wallTime } from "../lib/format.js";
import { now } from "../lib/live.js";
import { button, toast } from "../lib/parts.js";
import { isComplete } from "../lib/states.js";
import { t } from "../lib/words.js";
import { CHANNEL, channelNamed } from "../pages/instruments.js";
import { FINISH, choice, criterionKey, finish, guard } from "./actions.js";

export const recorded = (keys) => async (values) => {
  await command({ ...keys, ...values });
  toast(t("Recorded.", "Записано.", "Записано."));
};
const channelChoices = (names) => names.map((value) => ({ value, label: value }));

function override(rig, title) {
  const verdict = isComplete(rig) ? "moving" : "stable";
  const text = t(
    "Your decision takes the place of the rule’s, and the journal says so.",
    "Ваше решение заменит автоматическое, и это будет указано в журнале.",
    "Ваше рішення замінить автоматичне, і це буде зазначено в журналі.",
  );
  askSigned({ title, text, send: recorded({ command: "override", verdict, ...guard(rig) }) });
}

function changeCriterion(rig, title) {
  const old = rig.criterion_text;
  const text = t(
    `For this stage and the later ones. Now: ${old}.`,
    `Для этой и следующих ступеней. Сейчас: ${old}.`,
    `Для цього й наступних ступенів. Зараз: ${old}.`,
  );
  const keys = [{ ...criterionKey(), required: true, wide: true }];
  askSigned({ title, text, groups: [{ keys }], send: recorded({ command: "criterion", ...guard(rig) }) });
}

function exclude(test, { rig, channels }, title) {
  const keys = [
    { key: "start", label: t("From", "С", "Від"), type: "time", required: true },
    {
      key: "end",
      label: t("To", "По", "До"),
      type: "time",
      required: true,
      default: wallTime(test.finished ?? now()),
    },
    {
      ...choice("channel", CHANNEL, channelChoices(channels)),
      default: null,
      hint: t("Blank: all.", "Пусто — все.", "Порожньо — усі."),
    },
  ];
  const text = t(
    "They stay in the store, but no verdict or result rests on them.",
    "Они останутся в базе, но не войдут ни в оценку стабилизации, ни в результаты.",
    "Вони залишаться в базі, але не ввійдуть ні в оцінку стабілізації, ні в результати.",
  );
  askSigned({ title, text, groups: [{ keys }], send: recorded({ command: "exclude", rig, test: test.id }) });
}

const ON_CHANNEL = {
  offset: {
    title: t("Record an offset", "Внести поправку", "Внести поправку"),
    text: t(
      "It is added to the readings from then on. Leave both blank to cancel the jump that was found.",
      "Она прибавляется к отсчётам с указанного времени. Оставьте поля пустыми, чтобы убрать найденный скачок.",
      "Вона додається до відліків із зазначеного часу. Залиште поля порожніми, щоб прибрати виявлений стрибок.",
    ),
  },
  accept: {
    title: t("Accept as real", "Признать верным", "Визнати правильним"),
    text: t(
      "The readings stand as they are, and judging goes on.",
      "Отсчёты остаются как есть, оценка продолжается.",
      "Відліки залишаються як є, оцінювання триває.",
    ),
  },
  drop: {
    title: t("Go on without a gauge", "Продолжить без индикатора", "Продовжити без індикатора"),
    text: t(
      "It is left out from the start of this stage to the end of the test. It cannot be undone.",
      "Он исключается с начала этой ступени до конца испытания. Отменить нельзя.",
      "Його буде вилучено з початку цього ступеня до кінця випробування. Скасувати не можна.",
    ),
  },
};

function onChannel(name, channels, more = {}) {
  const units = new Set(channels.map((channel) => channelNamed(channel)?.unit));
  const amount = [
    {
      key: "amount",
      label: t("Amount, in the channel’s unit", "Величина в единицах канала", "Величина в одиницях каналу"),
      type: "number",
      unit: units.size === 1 && [...units][0],
      typed: true,
    },
    { key: "time", label: t("From", "С", "Від"), type: "time" },
  ];
  const keys = [
    { ...choice("channel", CHANNEL, channelChoices(channels)), wide: true },
    ...(name === "offset" ? amount : []),
  ];
  askSigned({ ...ON_CHANNEL[name], groups: [{ keys }], send: recorded({ command: name, ...more }) });
}

export const holdButtons = (hold) =>
  hold.commands
    .filter((name) => hold.channel && name in ON_CHANNEL)
    .map((name) => button(ON_CHANNEL[name].title, () => onChannel(name, [hold.channel]), "small"));

/** These mend a finished run too. */
export function readingButtons(test, run) {
  const title = t("Exclude readings", "Исключить отсчёты", "Вилучити відліки");
  return [
    button(title, () => exclude(test, run, title), "small"),
    button(ON_CHANNEL.offset.title, () => onChannel("offset", run.channels, { test: test.id }), "small"),
  ];
}

/** The rarer actions on a running rig. */
export function rigButtons(rig, test, run) {
  const titled = (title, act) => button(title, () => act(rig, title), "small");
  const verdict = isComplete(rig)
    ? t("Withdraw the verdict", "Отменить стабилизацию", "Скасувати стабілізацію")
    : t("Declare the stage complete", "Признать ступень завершённой", "Визнати ступінь завершеним");
  const { gauges } = run.stages.at(-1);
  return [
    rig.verdict !== "waiting" && titled(verdict, override),
    rig.criterion &&
      titled(t("Change the criterion", "Изменить критерий", "Змінити критерій"), changeCriterion),
    gauges.length > 1 && button(ON_CHANNEL.drop.title, () => onChannel("drop", gauges), "small"),
    !rig.last_stage && button(FINISH, () => finish(rig, test), "small caution"),
  ];
}
