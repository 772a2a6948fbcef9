// Talking to the daemon.

import { language, t } from "./words.js";

const PATIENCE_MS = 60_000;

export class Refused extends Error {
  constructor(message, { fields = {}, unanswered = false, status } = {}) {
    super(message);
    Object.assign(this, { fields, unanswered, status });
  }
}

/** path`api/tests/${id}` with every value escaped. */
export const path = (parts, ...values) => String.raw({ raw: parts }, ...values.map(encodeURIComponent));

export function address(place, query = {}) {
  const given = Object.entries({ ...query, language }).filter(([, value]) => value != null && value !== "");
  return `${place}?${new URLSearchParams(given)}`;
}

async function request(url, options, read = (response) => response.json()) {
  let response, answer;
  try {
    response = await fetch(url, options);
    answer = await (response.ok ? read(response) : response.json());
  } catch {
    const words = t("The daemon does not answer.", "Служба не отвечает.", "Служба не відповідає.");
    throw new Refused(words, { unanswered: true });
  }
  if (response.status === 401 && !url.startsWith("api/login")) location.reload();
  if (!response.ok) throw new Refused(answer.error, { fields: answer.fields, status: response.status });
  return answer;
}

export const get = (place, query, patience = PATIENCE_MS) =>
  request(address(place, query), { signal: AbortSignal.timeout(patience) });

export const getFile = (place, query) => request(address(place, query), {}, (response) => response.blob());

export const post = (place, body) =>
  request(address(place), {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });

export const operator = {
  login: null,
  get name() {
    return this.login ?? localStorage.getItem("operator") ?? "";
  },
  set name(typed) {
    localStorage.setItem("operator", typed);
  },
};

let unanswered = null;

/** A command that got no answer is sent again under the same id, so that it is carried out once. */
export async function command(keys) {
  const text = JSON.stringify(keys);
  const id = unanswered?.text === text ? unanswered.id : crypto.getRandomValues(new Uint32Array(3)).join("-");
  unanswered = null;
  try {
    return await post("api/commands", { id, by: operator.name || undefined, ...keys });
  } catch (error) {
    if (error.unanswered) {
      unanswered = { text, id };
      error.message += t(
        " This may have been carried out. Sending it again will not do it twice.",
        " Команда могла быть выполнена. Повторная отправка не выполнит её дважды.",
        " Команду могло бути виконано. Повторне надсилання не виконає її двічі.",
      );
    }
    throw error;
  } finally {
    dispatchEvent(new Event("commanded"));
  }
}
