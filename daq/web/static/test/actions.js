// What an operator can do to a test. Each asks first, and is tied to the stage that was on the screen.

import { command } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask, askSigned, setupGroups } from "../lib/form.js";
import { wallTime } from "../lib/format.js";
import { live, now, refresh } from "../lib/live.js";
import { button, notice, toast } from "../lib/parts.js";
import { STAGE, isComplete, rigLink } from "../lib/states.js";
import { t } from "../lib/words.js";
import { CHANNEL, channelNamed } from "../pages/instruments.js";
import { freeRigs, rigKey } from "../pages/new-test.js";

const FINISH = t("Finish the test", "Завершить испытание", "Завершити випробування");
const CRITERION = t("Stabilization criterion", "Критерий стабилизации", "Критерій стабілізації");

export const DONE_AT = {
  key: "time",
  label: t("If it was done earlier: when", "Если выполнено раньше: когда", "Якщо виконано раніше: коли"),
  type: "time",
};

const guard = ({ rig, test, stage }) => ({ rig, test, stage });
const recorded = (keys) => async (values) => {
  await command({ ...keys, ...values });
  toast(t("Recorded.", "Записано.", "Записано."));
};
const choice = (key, label, choices) => ({ key, label, type: "choice", choices, default: choices[0]?.value });
const channelChoices = (names) => names.map((value) => ({ value, label: value }));

export function criterionKey() {
  if (!document.getElementById("criteria")) {
    const options = live.catalog.criteria.map(({ name, text }) => h("option", { value: name }, text));
    document.body.append(h("datalist", { id: "criteria" }, options));
  }
  const hint = t("A name, or such as “0.01 mm per 16 h”.", "Название или, например, «0,01 мм за 16 ч».", "Назва або, наприклад, «0,01 мм за 16 год».");
  return { key: "criterion", label: CRITERION, type: "text", suggestions: "criteria", hint };
}

function earlyNotice(rig) {
  if (isComplete(rig) || rig.verdict === "waiting") return null;
  return notice("due", t(
    "This stage has not met its criterion. Ending it now is recorded as a deviation from the standard.",
    "Критерий этой ступени ещё не выполнен. Досрочное завершение будет записано как отступление от стандарта.",
    "Критерій цього ступеня ще не виконано. Дострокове завершення буде записано як відхилення від стандарту.",
  ));
}

export function nextWords(rig) {
  if (rig.last_stage) return FINISH;
  if (rig.entries) return t("Enter the measurements", "Ввести измерения", "Ввести вимірювання");
  return t(`Start stage ${rig.stage + 1}`, `Начать ступень ${rig.stage + 1}`, `Почати ступінь ${rig.stage + 1}`);
}

export function next(rig, test) {
  const timing = t(
    "Confirm, and then do this at once. It cannot be undone.",
    "Подтвердите и сразу выполните это действие. Отменить нельзя.",
    "Підтвердьте й одразу виконайте цю дію. Скасувати не можна.",
  );
  const final = t("The rig becomes free. It cannot be undone.", "Прибор освободится. Отменить нельзя.", "Прилад звільниться. Скасувати не можна.");
  const instruction = rig.entries ? rig.action : rig.next_action;
  ask({
    title: `${rig.rig}: ${nextWords(rig)}`,
    text: [earlyNotice(rig), instruction && h("p.instruction", instruction), (rig.last_stage || !rig.entries) && h("p.muted", rig.last_stage ? final : timing)],
    groups: [rig.entries ? { name: "entries", keys: test.forms.entries[rig.entries] } : !rig.last_stage && { keys: [DONE_AT] }],
    focus: rig.entries ? null : "cancel",
    confirm: t("Confirm", "Подтвердить", "Підтвердити"),
    kind: earlyNotice(rig) ? "danger" : "primary",
    send: (values) => command({ command: "next", ...guard(rig), ...values }),
  });
}

function finish(rig, test) {
  ask({
    title: `${rig.rig}: ${FINISH}`,
    text: [earlyNotice(rig), h("p", t(
      "The remaining stages will not be run, and the rig becomes free. It cannot be undone.",
      "Оставшиеся ступени выполнены не будут, прибор освободится. Отменить нельзя.",
      "Решту ступенів не буде виконано, прилад звільниться. Скасувати не можна.",
    ))],
    groups: [rig.entries && { name: "entries", keys: (test.forms.entries[rig.entries] ?? []).map((key) => ({ ...key, required: false })) }],
    confirm: FINISH,
    kind: "danger",
    send: (values) => command({ command: "finish", ...guard(rig), ...values }),
  });
}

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
  const now = rig.criterion_text;
  const text = t(`For this stage and the later ones. Now: ${now}.`, `Для этой и следующих ступеней. Сейчас: ${now}.`, `Для цього й наступних ступенів. Зараз: ${now}.`);
  const keys = [{ ...criterionKey(), required: true, wide: true }];
  askSigned({ title, text, groups: [{ keys }], send: recorded({ command: "criterion", ...guard(rig) }) });
}

function exclude(rig, title, channels) {
  const keys = [
    { key: "start", label: t("From", "С", "Від"), type: "time", required: true },
    { key: "end", label: t("To", "По", "До"), type: "time", required: true, default: wallTime(now()) },
    { ...choice("channel", CHANNEL, channelChoices(channels)), default: null, hint: t("Blank: all.", "Пусто — все.", "Порожньо — усі.") },
  ];
  const text = t(
    "They stay in the store, but no verdict or result rests on them.",
    "Они останутся в базе, но не войдут ни в оценку стабилизации, ни в результаты.",
    "Вони залишаться в базі, але не ввійдуть ні в оцінку стабілізації, ні в результати.",
  );
  askSigned({ title, text, groups: [{ keys }], send: recorded({ command: "exclude", rig: rig.rig }) });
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
    text: t("The readings stand as they are, and judging goes on.", "Отсчёты остаются как есть, оценка продолжается.", "Відліки залишаються як є, оцінювання триває."),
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

function onChannel(name, channels) {
  const units = new Set(channels.map((channel) => channelNamed(channel)?.unit));
  const amount = [
    { key: "amount", label: t("Amount, in the channel’s unit", "Величина в единицах канала", "Величина в одиницях каналу"), type: "number", unit: units.size === 1 && [...units][0], typed: true },
    { key: "time", label: t("From", "С", "Від"), type: "time" },
  ];
  const keys = [{ ...choice("channel", CHANNEL, channelChoices(channels)), wide: true }, ...(name === "offset" ? amount : [])];
  askSigned({ ...ON_CHANNEL[name], groups: [{ keys }], send: recorded({ command: name }) });
}

export const holdButtons = (hold) =>
  hold.commands.filter((name) => hold.channel && name in ON_CHANNEL).map((name) => button(ON_CHANNEL[name].title, () => onChannel(name, [hold.channel]), "small"));

/** The rarer actions on a running rig. */
export function rigButtons(rig, test, run) {
  const titled = (title, act) => button(title, () => act(rig, title, run.channels), "small");
  const verdict = isComplete(rig)
    ? t("Withdraw the verdict", "Отменить стабилизацию", "Скасувати стабілізацію")
    : t("Declare the stage complete", "Признать ступень завершённой", "Визнати ступінь завершеним");
  const { gauges } = run.stages.at(-1);
  return [
    rig.verdict !== "waiting" && titled(verdict, override),
    rig.criterion && titled(t("Change the criterion", "Изменить критерий", "Змінити критерій"), changeCriterion),
    titled(t("Exclude readings", "Исключить отсчёты", "Вилучити відліки"), exclude),
    button(ON_CHANNEL.offset.title, () => onChannel("offset", run.channels), "small"),
    gauges.length > 1 && button(ON_CHANNEL.drop.title, () => onChannel("drop", gauges), "small"),
    !rig.last_stage && button(FINISH, () => finish(rig, test), "small caution"),
  ];
}

/** Only what was changed is amended. A field that was cleared goes back to its default. */
export function changes(keys, before, after) {
  const valueIn = (values, key) => values[key.key] ?? key.default ?? null;
  const changed = keys.filter((key) => JSON.stringify(valueIn(before, key)) !== JSON.stringify(valueIn(after, key)));
  return Object.fromEntries(changed.map((key) => [key.key, valueIn(after, key)]));
}

export function amendSetup(test, title) {
  const keys = test.forms.setup.filter((key) => key.key !== "criterion");
  const amend = recorded({ command: "amend", test: test.id });
  const send = ({ setup, ...signature }) => amend({ setup: changes(keys, test.setup, setup), ...signature });
  askSigned({ title, groups: setupGroups(keys, test.setup), send });
}

export function amendEntries(test, run, stage) {
  const keys = test.forms.entries[stage.tag];
  const amend = recorded({ command: "amend", test: test.id, specimen: run.specimen, stage: stage.number });
  const send = ({ entries, ...signature }) => amend({ entries: changes(keys, stage.entries, entries), ...signature });
  askSigned({ title: `${STAGE} ${stage.number}`, groups: [{ name: "entries", keys, values: stage.entries }], send });
}

export function setResult(test, overridable, title) {
  const keys = [
    { ...choice("key", t("Result", "Результат", "Результат"), overridable), wide: true },
    { key: "value", label: t("Value", "Значение", "Значення"), type: "number", required: true },
  ];
  const amend = recorded({ command: "amend", test: test.id });
  const text = t(
    "Your value takes the place of the automatic construction, and the journal says so.",
    "Ваше значение заменит автоматическое построение, и это будет указано в журнале.",
    "Ваше значення замінить автоматичну побудову, і це буде зазначено в журналі.",
  );
  askSigned({ title, text, groups: [{ keys }], send: ({ key, value, ...signature }) => amend({ results: { [key]: value }, ...signature }) });
}

export function seriesButtons(test) {
  const join = t("Start the next specimen", "Начать следующий образец", "Почати наступний зразок");
  const end = t("End the series", "Завершить серию", "Завершити серію");
  async function start(values) {
    await command({ command: "start", test: test.id, ...values });
    await refresh();
    location.hash = rigLink(values.rig);
  }
  function askRig() {
    const specimens = test.unstarted.map((value) => ({ value, label: `${t("No.", "№", "№")} ${value}` }));
    const keys = [rigKey(freeRigs()), choice("specimen", t("Specimen", "Образец", "Зразок"), specimens)];
    ask({ title: join, groups: [{ keys }], confirm: t("Start", "Начать", "Почати"), send: start });
  }
  const text = t(
    "Its runs on all rigs end, and the remaining specimens are not tested. It cannot be undone.",
    "Опыты на всех приборах завершатся, остальные образцы испытаны не будут. Отменить нельзя.",
    "Досліди на всіх приладах завершаться, решту зразків не буде випробувано. Скасувати не можна.",
  );
  const askEnd = () => ask({ title: end, text, confirm: end, kind: "danger", send: () => command({ command: "finish", test: test.id }) });
  return [button(join, askRig, "primary", "plus"), button(end, askEnd, "caution")];
}
