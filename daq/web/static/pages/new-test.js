// Choose a rig and a method, and fill in the form that the method's model describes.

import { command, get } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { field } from "../lib/field.js";
import { form, setupGroups } from "../lib/form.js";
import { live, refresh } from "../lib/live.js";
import { empty, heading, link, panel } from "../lib/parts.js";
import { ROLES, rigLink } from "../lib/states.js";
import { t } from "../lib/words.js";
import { DONE_AT, criterionKey } from "../test/actions.js";
import { NEW_TEST } from "./lab.js";

export const METHOD = t("Method", "Метод", "Метод");

export const freeRigs = () => live.state.rigs.filter((rig) => !rig.test).map((rig) => rig.rig);

export const rigKey = (rigs) => ({
  key: "rig",
  label: t("Rig", "Прибор", "Прилад"),
  type: "choice",
  required: true,
  default: rigs[0],
  choices: rigs.map((value) => ({ value, label: value })),
});

/** The sample's own keys outlive a change of method. */
export function typedSample(place) {
  const inputs = live.catalog.sample_keys.map((key) => place.querySelector(`[name=${key}]`));
  return Object.fromEntries(inputs.filter(Boolean).map((input) => [input.name, input.value]));
}

export function showForm(place, method, content) {
  place.replaceChildren(panel(method.title, content));
  place.querySelector("input").focus({ preventScroll: true });
  place.scrollIntoView({ block: "start" });
}

export function methodChoice(method, chosen, choose, lack = "") {
  const attributes = { type: "button", "aria-pressed": String(method === chosen), disabled: Boolean(lack) };
  return h(
    "button.choice",
    { ...attributes, onclick: () => choose(method) },
    h("strong", method.title),
    h("small", lack || method.standard),
  );
}

export function newTestPage(_, query) {
  const rigs = freeRigs();
  const element = h("div.stack.narrow", heading(NEW_TEST));
  if (!rigs.length) {
    element.append(
      panel(null, empty(t("No rig is free.", "Свободных приборов нет.", "Вільних приладів немає."))),
    );
    return { element };
  }
  const rig = field(rigKey(rigs), query.rig);
  const [choices, details] = [h("div.choices", { role: "group", "aria-label": METHOD }), h("div")];
  let [methods, chosen] = [[], null];

  function lack(method) {
    const missing = method.roles.filter((role) => !live.catalog.rigs[rig.value()].roles.includes(role));
    const names = missing.map((role) => ROLES[role].name.toLowerCase()).join(", ");
    return (
      names &&
      t(`This rig does not measure: ${names}`, `Прибор не измеряет: ${names}`, `Прилад не вимірює: ${names}`)
    );
  }

  function drawChoices() {
    const fitFirst = methods.toSorted((a, b) => Boolean(lack(a)) - Boolean(lack(b)));
    redraw(
      choices,
      fitFirst.map((method) => methodChoice(method, chosen, choose, lack(method))),
    );
  }

  function choose(method) {
    chosen = method;
    drawChoices();
    showForm(details, method, startForm(method, rig, typedSample(details)));
  }

  rig.control.onchange = drawChoices;
  element.append(panel(null, h("div.fields", rig.element), h("h2.label", METHOD), choices), details);
  get("api/console/methods").then((found) => ((methods = found), drawChoices()));
  return { element };
}

function startForm(method, rig, sample) {
  const ownCriterion = method.setup.some((key) => key.key === "criterion");
  const setup = method.setup.map((key) =>
    key.key === "criterion" ? { ...key, ...criterionKey(), required: key.required } : key,
  );
  const hint = t("Blank: the standard’s own.", "Пусто — по стандарту.", "Порожньо — за стандартом.");
  const began = {
    ...DONE_AT,
    label: t("If it began earlier: when", "Если начато раньше: когда", "Якщо розпочато раніше: коли"),
  };
  const commandKeys = ownCriterion ? [began] : [{ ...criterionKey(), hint }, began];
  async function send(values) {
    const name = rig.value();
    await command({ command: "start", rig: name, method: method.id, ...values });
    await refresh();
    location.hash = rigLink(name);
  }
  return form({
    groups: setupGroups([...setup, ...commandKeys.map((key) => ({ ...key, outside: true }))], sample),
    beside: link(t("Cancel", "Отмена", "Скасувати"), "#/"),
    confirm: t("Start the test", "Начать испытание", "Почати випробування"),
    send,
  });
}
