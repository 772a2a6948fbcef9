// Corrections to what was typed for a test, running or finished.

import { askSigned, setupGroups } from "../lib/form.js";
import { STAGE } from "../lib/states.js";
import { t } from "../lib/words.js";
import { choice } from "./actions.js";
import { recorded } from "./corrections.js";

/** Only what was changed is amended. A field that was cleared goes back to its default. */
export function changes(keys, before, after) {
  const valueIn = (values, key) => values[key.key] ?? key.default ?? null;
  const changed = keys.filter(
    (key) => JSON.stringify(valueIn(before, key)) !== JSON.stringify(valueIn(after, key)),
  );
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
  const send = ({ entries, ...signature }) =>
    amend({ entries: changes(keys, stage.entries, entries), ...signature });
  askSigned({
    title: `${STAGE} ${stage.number}`,
    groups: [{ name: "entries", keys, values: stage.entries }],
    send,
  });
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
  askSigned({
    title,
    text,
    groups: [{ keys }],
    send: ({ key, value, ...signature }) => amend({ results: { [key]: value }, ...signature }),
  });
}
