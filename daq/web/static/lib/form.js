// Forms and the dialogs that ask first. Errors stand beside their fields.

import { Refused, operator } from "./api.js";
import { plainCause } from "./causes.js";
import { h } from "./dom.js";
import { field } from "./field.js";
import { live } from "./live.js";
import { button, notice } from "./parts.js";
import { t } from "./words.js";

/**
 * `groups` are { name, title, keys, values }. `send` gets the values, nested under each group's name
 * unless the key is `outside`, and may throw Refused.
 */
export function form({ groups, before, confirm, kind = "primary", beside, send }) {
  const fields = [];
  const fieldset = ({ name, title, keys, values = {} }) => {
    const own = keys.map((key) => ({
      ...field(key, key.key in values ? values[key.key] : key.default),
      group: key.outside ? null : name,
    }));
    fields.push(...own);
    const [ticks, boxes] = [true, false].map((tick) =>
      own.map((f) => f.element).filter((e) => e.matches(".tick") === tick),
    );
    return h(
      "fieldset",
      title && h("legend", title),
      [boxes, ticks].map((some) => some.length > 0 && h("div.fields", some)),
    );
  };
  const problems = h("div", { role: "alert" });
  const submit = h("button.button", { type: "submit", class: kind }, confirm);
  const sets = groups.filter((group) => group?.keys.length).map(fieldset);
  const element = h(
    "form",
    { novalidate: true, onsubmit },
    before,
    sets,
    problems,
    h("div.row.buttons", beside, submit),
  );

  function collect() {
    const values = Object.fromEntries(groups.filter((group) => group?.name).map((group) => [group.name, {}]));
    for (const { key, group, value, fail } of fields) {
      try {
        const found = value();
        if (found !== undefined) (group ? values[group] : values)[key.key] = found;
        fail("");
      } catch (words) {
        fail(String(words));
      }
    }
    return values;
  }

  // The daemon names fields by their keys; people know them by their labels.
  const inWords = (cause) =>
    cause.replace(/\w+_\w+/g, (word) => {
      const label = fields.find(({ key }) => key.key === word)?.key.label;
      return label ? t(`“${label}”`, `«${label}»`, `«${label}»`) : word;
    });

  function show(error) {
    const places = Object.entries(error.fields);
    const general = places.length ? [] : [inWords(error.message)];
    for (const [place, cause] of places) {
      const names = [place, place.replace(/\[.*/, "").split(".").at(-1), ...(cause.match(/\w+_\w+/g) ?? [])];
      const owner = names.map((name) => fields.find(({ key }) => key.key === name)).find(Boolean);
      if (owner) owner.fail(plainCause(inWords(cause)));
      else general.push(plainCause(inWords(place && place !== "setup" ? `${place}: ${cause}` : cause)));
    }
    problems.replaceChildren(...general.map((words) => notice("bad", words)));
  }

  const firstWrong = () => element.querySelector("[aria-invalid=true]");

  async function onsubmit(event) {
    event.preventDefault();
    if (submit.ariaDisabled === "true") return;
    problems.replaceChildren();
    const values = collect();
    submit.ariaDisabled = "true";
    try {
      if (!firstWrong()) await send(values);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      show(error);
    } finally {
      submit.ariaDisabled = "false";
    }
    firstWrong()?.focus();
  }

  return element;
}

/** A form in a dialog. Focus starts on its first field, or else on Cancel: a held key confirms nothing. */
export function ask({ title, text, groups = [], send, focus, ...more }) {
  if (document.querySelector("dialog")) return;
  const cancel = button(t("Cancel", "Отмена", "Скасувати"), () => dialog.close());
  const sendAndClose = async (values) => {
    await send(values);
    dialog.close();
  };
  const dialog = h(
    "dialog",
    { "aria-labelledby": "dialog-title", onclose: () => dialog.remove() },
    h("h2", { id: "dialog-title" }, title),
    form({ groups, before: text && h("div.question", text), beside: cancel, send: sendAndClose, ...more }),
  );
  document.body.append(dialog);
  dialog.showModal();
  if (focus === "cancel") cancel.focus();
}

export const NAME = { key: "by", label: t("Your name", "Ваша фамилия", "Ваше прізвище"), type: "text" };
export const REASON = { key: "reason", label: t("Reason", "Причина", "Причина"), type: "text", wide: true };

/** Asks for a name and a reason too, which go on the record. */
export function askSigned({ groups = [], send, confirm = t("Record", "Записать", "Записати"), ...more }) {
  const keys = [REASON, ...(operator.login ? [] : [NAME])].map((key) => ({ ...key, required: true }));
  const signed = (values) => {
    if (values.by) operator.name = values.by;
    return send(values);
  };
  ask({ groups: [...groups, { keys, values: { by: operator.name } }], send: signed, confirm, ...more });
}

/** A method's keys in three groups: the sample, what the standard sets, and what may stay blank. */
export function setupGroups(keys, values) {
  const ofSample = (key) => live.catalog.sample_keys.includes(key.key);
  const blank = (key) => !key.required && [key.default ?? ""].flat().join("") === "";
  return [
    [t("Sample", "Образец", "Зразок"), keys.filter(ofSample)],
    [t("Test", "Испытание", "Випробування"), keys.filter((key) => !ofSample(key) && !blank(key))],
    [t("Optional", "Необязательно", "Необов’язково"), keys.filter((key) => !ofSample(key) && blank(key))],
  ].map(([title, some]) => ({ name: "setup", title, keys: some, values }));
}
