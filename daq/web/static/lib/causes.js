// The daemon's commonest causes of a refused field, in the page's language.

import { number } from "./format.js";
import { t } from "./words.js";

export const REQUIRED = t("Fill this in.", "Заполните это поле.", "Заповніть це поле.");

const KNOWN = [
  [/^this key is required/, () => REQUIRED],
  [
    /greater than or equal to ([-\d.e]*\d)/,
    (n) => t(`At least ${n}.`, `Не меньше ${n}.`, `Не менше ніж ${n}.`),
  ],
  [/less than or equal to ([-\d.e]*\d)/, (n) => t(`At most ${n}.`, `Не больше ${n}.`, `Не більше ніж ${n}.`)],
  [
    /be greater than ([-\d.e]*\d)/,
    (n) => t(`More than ${n}.`, `Должно быть больше ${n}.`, `Має бути більше ніж ${n}.`),
  ],
  [
    /be less than ([-\d.e]*\d)/,
    (n) => t(`Less than ${n}.`, `Должно быть меньше ${n}.`, `Має бути менше ніж ${n}.`),
  ],
  [
    /at most (\d+) characters/,
    (n) => t(`At most ${n} characters.`, `Не больше ${n} знаков.`, `Не більше ніж ${n} знаків.`),
  ],
  [
    /at most (\d+) items?/,
    (n) => t(`At most ${n} values.`, `Значений не больше ${n}.`, `Значень не більше ніж ${n}.`),
  ],
  [
    /at least (\d+) items?/,
    (n) => t(`At least ${n} values.`, `Значений не меньше ${n}.`, `Значень не менше ніж ${n}.`),
  ],
  [/valid integer/, () => t("A whole number is needed.", "Нужно целое число.", "Потрібне ціле число.")],
];

export function plainCause(cause) {
  for (const [pattern, words] of KNOWN) {
    const found = cause.match(pattern);
    if (found) return words(number(Number(found[1])));
  }
  return cause.charAt(0).toUpperCase() + cause.slice(1);
}
