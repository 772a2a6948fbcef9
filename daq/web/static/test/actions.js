// Moving a test on. Each asks first, and is tied to the stage that was on the screen.

import { Refused, command } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask } from "../lib/form.js";
import { live, refresh } from "../lib/live.js";
import { button, notice } from "../lib/parts.js";
import { isComplete, rigLink } from "../lib/states.js";
import { t } from "../lib/words.js";
import { freeRigs, rigKey } from "../pages/new-test.js";

export const FINISH = t("Finish the test", "Завершить испытание", "Завершити випробування");
const CRITERION = t("Stabilization criterion", "Критерий стабилизации", "Критерій стабілізації");

export const DONE_AT = {
  key: "time",
  label: t("If it was done earlier: when", "Если выполнено раньше: когда", "Якщо виконано раніше: коли"),
  type: "time",
};

export const choice = (key, label, choices) => ({
  key,
  label,
  type: "choice",
  choices,
  default: choices[0]?.value,
});
export const guard = ({ rig, test, stage }) => ({ rig, test, stage });

async function onStage(rig, keys) {
  try {
    await command({ ...keys, ...guard(rig) });
  } catch (error) {
    if (!error.unanswered) await refresh();
    const { test, stage } = live.state.rigs.find((one) => one.rig === rig.rig) ?? {};
    if (error.unanswered || test !== rig.test || stage === rig.stage) throw error;
    throw new Refused(
      t(
        `The rig is already at stage ${stage}. Close this window and look again.`,
        `Прибор уже на ступени ${stage}. Закройте это окно и проверьте.`,
        `Прилад уже на ступені ${stage}. Закрийте це вікно й перевірте.`,
      ),
    );
  }
}

export function criterionKey() {
  if (!document.getElementById("criteria")) {
    const options = live.catalog.criteria.map(({ name, text }) => h("option", { value: name }, text));
    document.body.append(h("datalist", { id: "criteria" }, options));
  }
  const hint = t(
    "A name, or such as “0.01 mm per 16 h”.",
    "Название или, например, «0,01 мм за 16 ч».",
    "Назва або, наприклад, «0,01 мм за 16 год».",
  );
  return { key: "criterion", label: CRITERION, type: "text", suggestions: "criteria", hint };
}

function earlyNotice(rig) {
  if (isComplete(rig) || rig.verdict === "waiting") return null;
  return notice(
    "due",
    t(
      "This stage has not met its criterion. Ending it now is recorded as a deviation from the standard.",
      "Критерий этой ступени ещё не выполнен. Досрочное завершение будет записано как отступление от стандарта.",
      "Критерій цього ступеня ще не виконано. Дострокове завершення буде записано як відхилення від стандарту.",
    ),
  );
}

export function nextWords(rig) {
  if (rig.last_stage) return FINISH;
  if (rig.entries) return t("Enter the measurements", "Ввести измерения", "Ввести вимірювання");
  return t(
    `Start stage ${rig.stage + 1}`,
    `Начать ступень ${rig.stage + 1}`,
    `Почати ступінь ${rig.stage + 1}`,
  );
}

export function next(rig, test) {
  const timing = t(
    "Confirm, and then do this at once. It cannot be undone.",
    "Подтвердите и сразу выполните это действие. Отменить нельзя.",
    "Підтвердьте й одразу виконайте цю дію. Скасувати не можна.",
  );
  const final = t(
    "The rig becomes free. It cannot be undone.",
    "Прибор освободится. Отменить нельзя.",
    "Прилад звільниться. Скасувати не можна.",
  );
  const instruction = rig.entries ? rig.action : rig.next_action;
  ask({
    title: `${rig.rig}: ${nextWords(rig)}`,
    text: [
      earlyNotice(rig),
      instruction && h("p.instruction", instruction),
      (rig.last_stage || !rig.entries) && h("p.muted", rig.last_stage ? final : timing),
    ],
    groups: [rig.entries ? { name: "entries", keys: test.forms.entries[rig.entries] } : { keys: [DONE_AT] }],
    focus: rig.entries ? null : "cancel",
    confirm: t("Confirm", "Подтвердить", "Підтвердити"),
    kind: earlyNotice(rig) ? "danger" : "primary",
    send(values) {
      const latest = live.state.rigs.find((one) => one.test === rig.test && one.rig === rig.rig);
      if (isComplete(rig) && latest?.stage === rig.stage && !isComplete(latest)) {
        throw new Refused(
          t(
            "The verdict has just been withdrawn. Look again.",
            "Стабилизация только что отменена. Проверьте ещё раз.",
            "Стабілізацію щойно скасовано. Перевірте ще раз.",
          ),
        );
      }
      return onStage(rig, { command: "next", ...values });
    },
  });
}

export function finish(rig, test) {
  ask({
    title: `${rig.rig}: ${FINISH}`,
    text: [
      earlyNotice(rig),
      h(
        "p",
        t(
          "The remaining stages will not be run, and the rig becomes free. It cannot be undone.",
          "Оставшиеся ступени выполнены не будут, прибор освободится. Отменить нельзя.",
          "Решту ступенів не буде виконано, прилад звільниться. Скасувати не можна.",
        ),
      ),
    ],
    groups: [
      rig.entries && {
        name: "entries",
        keys: (test.forms.entries[rig.entries] ?? []).map((key) => ({ ...key, required: false })),
      },
      { keys: [DONE_AT] },
    ],
    focus: rig.entries ? null : "cancel",
    confirm: FINISH,
    kind: "danger",
    send: (values) => onStage(rig, { command: "finish", ...values }),
  });
}

export function seriesButtons(test) {
  const join = t("Start the next specimen", "Начать следующий образец", "Почати наступний зразок");
  const end = t("End the series", "Завершить серию", "Завершити серію");
  async function start(values) {
    await command({ command: "start", test: test.id, ...values });
    await refresh();
    location.hash = rigLink(values.rig);
  }
  const isOwn = (rig) => test.runs.some((run) => run.rig === rig);
  function askRig() {
    const specimens = test.unstarted.map((value) => ({ value, label: `${t("No.", "№", "№")} ${value}` }));
    const ownFirst = freeRigs().sort((a, b) => isOwn(b) - isOwn(a));
    const keys = [rigKey(ownFirst), choice("specimen", t("Specimen", "Образец", "Зразок"), specimens)];
    ask({ title: join, groups: [{ keys }], confirm: t("Start", "Начать", "Почати"), send: start });
  }
  const text = t(
    "Its runs on all rigs end, and the remaining specimens are not tested. It cannot be undone.",
    "Опыты на всех приборах завершатся, остальные образцы испытаны не будут. Отменить нельзя.",
    "Досліди на всіх приладах завершаться, решту зразків не буде випробувано. Скасувати не можна.",
  );
  const askEnd = () =>
    ask({
      title: end,
      text,
      confirm: end,
      kind: "danger",
      send: () => command({ command: "finish", test: test.id }),
    });
  const stalled = test.runs.every((run) => run.finished);
  return [
    freeRigs().length > 0 && button(join, askRig, stalled ? "primary" : "", "plus"),
    button(end, askEnd, "caution"),
  ];
}
