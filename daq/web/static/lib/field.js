// One labelled control, from a key of a method's model.

import { command } from "./api.js";
import { REQUIRED } from "./causes.js";
import { h } from "./dom.js";
import { fromWallTime, number, parseNumber, symbol } from "./format.js";
import { icon } from "./icons.js";
import { live } from "./live.js";
import { qualityWords } from "./states.js";
import { t } from "./words.js";

const YES_NO = [
  { value: true, label: t("Yes", "Да", "Так") },
  { value: false, label: t("No", "Нет", "Ні") },
];
const INPUT_TYPES = { date: "date", time: "datetime-local", password: "password" };
const LIST_HINT = t(
  "Several values, separated by “;”",
  "Несколько значений через «;»",
  "Кілька значень через «;»",
);

let count = 0;

/** `value()` is undefined for a blank, and throws words for what cannot be read. */
export function field(key, start = key.default) {
  const id = `field-${++count}`;
  const tick = key.type === "boolean" && key.default != null;
  const choices = key.type === "boolean" ? YES_NO : key.choices;
  const { control, value } = tick
    ? checkbox(start)
    : choices?.length && !key.list
      ? menu(key, choices, start)
      : box(key, start);
  const hint = key.hint ?? (key.list && LIST_HINT);
  const error = h("p.error", { id: `${id}-error` });
  const fail = (words) => {
    error.replaceChildren(...(words ? [icon("warning"), words] : []));
    control.setAttribute("aria-invalid", Boolean(words));
  };
  Object.assign(control, {
    id,
    name: key.key,
    required: Boolean(key.required) && !tick,
    oninput: () => fail(""),
  });
  control.setAttribute("aria-describedby", `${id}-unit ${id}-hint ${id}-error`);
  const label = h(
    "label",
    { for: id },
    key.label,
    control.required && h("span.required", { "aria-hidden": "true" }, " *"),
  );
  const unit = key.unit && h("span.unit", { id: `${id}-unit` }, symbol(key.unit));
  const element = h(
    "div.field",
    { class: tick ? "tick" : key.wide && "wide" },
    tick
      ? [control, label]
      : [label, h("div.control", control, unit, !key.typed && taker(key, control, fail))],
    hint && h("p.hint", { id: `${id}-hint` }, hint),
    error,
  );
  const checked = () => {
    const found = value();
    if (found === undefined && key.required) throw REQUIRED;
    return found;
  };
  return { key, element, control, fail, value: checked };
}

function checkbox(start) {
  const control = h("input", { type: "checkbox", checked: Boolean(start) });
  return { control, value: () => control.checked };
}

function menu(key, choices, start) {
  const all = key.default == null ? [{ value: undefined, label: "—" }, ...choices] : choices;
  const option = ({ value, label }) =>
    h("option", { value: String(value ?? ""), selected: value === start }, label);
  const control = h("select", all.map(option));
  return { control, value: () => all[control.selectedIndex].value };
}

function box(key, start) {
  const numeric = key.type === "number" || key.type === "integer";
  const shown = [start ?? []]
    .flat()
    .map((item) => (numeric ? String(item).replace(".", t(".", ",", ",")) : item));
  const control = h("input", {
    type: INPUT_TYPES[key.type] ?? "text",
    value: shown.join("; "),
    step: key.type === "time" && 1,
    // A phone's decimal pad has no minus and no separator.
    inputmode: numeric && !key.list && key.unsigned && "decimal",
    autocomplete: key.autocomplete ?? "off",
    list: key.suggestions,
  });
  const one = (typed) => {
    if (key.type === "time") return new Date(fromWallTime(typed)).toISOString();
    if (numeric && Number.isNaN(parseNumber(typed))) {
      throw t(`“${typed}” is not a number.`, `«${typed}» — не число.`, `«${typed}» — не число.`);
    }
    return numeric ? parseNumber(typed) : typed;
  };
  const value = () => {
    if (control.validity.badInput)
      throw t("This is incomplete.", "Заполнено не полностью.", "Заповнено не повністю.");
    const typed = key.type === "password" ? control.value : control.value.trim();
    if (!typed) return undefined;
    // Between numbers a bare comma is a decimal mark, and one before a space is a separator.
    const items = typed.split(numeric ? /,?[;\s]+|,$/ : /[;,]/).map((item) => item.trim());
    return key.list ? items.filter(Boolean).map(one) : one(typed);
  };
  return { control, value };
}

/** The instruments that can give a mass or a length in this unit. Those of no rig come first. */
function sourcesOf(unit) {
  if (!["g", "mm", "cm"].includes(unit)) return [];
  const able = live.catalog.channels.filter((channel) => !channel.manual && channel.factors[unit]);
  return able.sort((a, b) => Boolean(a.rig) - Boolean(b.rig));
}

function taker(key, control, fail) {
  const sources = key.type === "number" ? sourcesOf(key.unit) : [];
  if (!sources.length) return null;
  const memory = `source-${key.unit}`;
  const remembered = localStorage.getItem(memory);
  const choice = h(
    "select.source",
    {
      "aria-label": t("Instrument", "Прибор", "Прилад"),
      onchange: () => localStorage.setItem(memory, choice.value),
    },
    // A rig's own gauge seldom measures a specimen's size, so it is never the default.
    sources[0].rig && h("option", { value: "" }, "—"),
    sources.map(({ name }) => h("option", { value: name, selected: name === remembered }, name)),
  );
  async function take() {
    const source = sources.find(({ name }) => name === choice.value);
    if (!source) return fail(t("Choose the instrument.", "Выберите прибор.", "Оберіть прилад."));
    try {
      const { reading } = await command({ command: "read", channel: source.name });
      if (reading.quality !== "good") return fail(`${source.name}: ${qualityWords(reading.quality)}`);
      const digits = number(reading.value * source.factors[key.unit]);
      control.value = key.list && control.value.trim() ? `${control.value}; ${digits}` : digits;
      fail("");
    } catch (error) {
      fail(error.message);
    }
  }
  const title = t("Take from the instrument", "Взять с прибора", "Узяти з приладу");
  const shape = icon(key.unit === "g" ? "balance" : "gauge");
  return [
    choice.length > 1 && choice,
    h("button.take", { type: "button", title, "aria-label": title, onclick: take }, shape),
  ];
}
