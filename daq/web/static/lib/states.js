// The states of rigs and channels in plain words.

import { path } from "./api.js";
import { h, svg } from "./dom.js";
import { duration, fromNow, measured, quantity, when } from "./format.js";
import { live, now } from "./live.js";
import { t } from "./words.js";

export const state = (tone, shape, words) => ({ tone, shape, words });

export const UNKNOWN = state("plain", "unknown", t("Unknown", "Неизвестно", "Невідомо"));
export const FINISHED = state("good", "check", t("Finished", "Завершено", "Завершено"));
export const RUNNING = state("busy", "clock", t("Running", "Идёт", "Триває"));
const STALE = state("bad", "warning", t("No fresh readings", "Нет свежих данных", "Немає свіжих даних"));
const HELD = state("bad", "warning", t("Check the rig", "Проверьте прибор", "Перевірте прилад"));
const UNLOADED = state("due", "clock", t("Awaits its load", "Ждёт нагрузки", "Чекає на навантаження"));
export const VERDICTS = {
  idle: state("plain", "idle", t("Free", "Свободен", "Вільний")),
  moving: state("busy", "moving", t("Moving", "Деформируется", "Деформується")),
  running: RUNNING,
  stable: state("good", "check", t("Stable", "Стабилизировано", "Стабілізовано")),
  done: state("good", "check", t("Stage done", "Ступень завершена", "Ступінь завершено")),
  overridden: state("good", "pencil", t("Ended by operator", "Решение оператора", "Рішення оператора")),
  waiting: state("due", "pencil", t("Awaits an entry", "Ждёт ввода", "Чекає на введення")),
};

export function rigState(rig) {
  if (live.lost) return UNKNOWN;
  if (rig.test && rig.stale && rig.verdict !== "waiting") return STALE;
  return rig.holds.some((hold) => hold.commands.length && hold.kind !== "load")
    ? HELD
    : rig.holds.some((hold) => hold.kind === "load")
      ? UNLOADED
      : VERDICTS[rig.verdict];
}

export const rigLink = (name) => path`#/rig/${name}`;
export const isComplete = (rig) => ["stable", "done", "overridden"].includes(rig.verdict);
export const needsPerson = (rig) => rig.needs_operator || rigState(rig).tone === "bad";

export const ROLES = {
  gauges: { unit: "mm", name: t("Deformation", "Деформация", "Деформація") },
  load: { unit: "N", name: t("Load", "Нагрузка", "Навантаження") },
  torque: { unit: "Nm", name: t("Torque", "Крутящий момент", "Крутний момент") },
  angle: { unit: "deg", name: t("Angle", "Угол поворота", "Кут повороту") },
  force: { unit: "N", name: t("Force", "Усилие", "Зусилля") },
  shear: { unit: "mm", name: t("Displacement", "Перемещение", "Переміщення") },
};
export const STAGE = t("Stage", "Ступень", "Ступінь");

export const stageWords = (rig) =>
  [`${STAGE} ${rig.stage}`, rig.pressure_mpa != null && quantity(rig.pressure_mpa, "MPa")]
    .filter(Boolean)
    .join(" · ");

/** The number that a rig is watched by, with its name. */
export function headline(rig) {
  const { unit, name } = ROLES[rig.role ?? "gauges"];
  return [name, measured(rig.role === "gauges" ? rig.deformation_mm : rig.values[rig.role], unit)];
}

/** When the stage should end, as far as anyone knows. */
export function expectation(rig) {
  if (isComplete(rig) || rig.verdict === "waiting" || rigState(rig).tone === "bad") return null;
  if (rig.forecast) {
    const moving = t("Expected stable", "Ожидаем стабилизацию", "Очікуємо стабілізацію");
    const name = rig.verdict === "moving" ? moving : t("Ends", "Окончание", "Завершення");
    return { name, time: rig.forecast };
  }
  const ahead = rig.earliest && Date.parse(rig.earliest) > now();
  return ahead ? { name: t("Not before", "Не раньше", "Не раніше"), time: rig.earliest } : null;
}

export function outlook(rig) {
  const expected = expectation(rig);
  if (expected)
    return [
      expected.name,
      " ",
      h("strong.whole", when(expected.time)),
      " ",
      h("span.muted.whole.live", `(${fromNow(expected.time)})`),
    ];
  const unsure = rig.verdict === "moving" && rigState(rig).tone !== "bad";
  return unsure && t("No forecast yet", "Прогноза пока нет", "Прогнозу поки немає");
}

/** The span in the window against the limit, on a scale where the limit is a quarter of the way. */
export function spanMeter(rig) {
  if (rig.limit_mm == null) return null;
  const ratio = (rig.span_mm ?? 0) / rig.limit_mm;
  const width = ratio <= 1 ? 25 * ratio : Math.min(100, 25 + 37.5 * Math.log10(ratio));
  const [window, limit] = [duration(rig.window_s), quantity(rig.limit_mm, "mm")];
  return h(
    "div.span",
    h(
      "div.spread",
      h("span", t(`Span in ${window}`, `Размах за ${window}`, `Розмах за ${window}`)),
      h(
        "span",
        h("strong.live", quantity(rig.span_mm, "mm", ratio < 2 ? 4 : 3)),
        h("span.muted", t(` / limit ${limit}`, ` / допуск ${limit}`, ` / допуск ${limit}`)),
      ),
    ),
    svg(
      "svg.meter.live",
      { "aria-hidden": "true", class: isComplete(rig) && "within" },
      svg("rect.track", { y: 3, width: "100%", height: 6, rx: 3 }),
      svg("rect.fill", { y: 3, width: `${width.toFixed(1)}%`, height: 6, rx: 3 }),
      svg("rect.limit", { x: "25%", width: 2, height: 12 }),
    ),
  );
}

const QUALITIES = {
  unsettled: t("The reading has not settled.", "Показание не установилось.", "Показ не встановився."),
  timeout: t(
    "No answer. Check the power and the cable.",
    "Нет ответа. Проверьте питание и кабель.",
    "Немає відповіді. Перевірте живлення й кабель.",
  ),
  disconnected: t(
    "The port is not open. Check the adapter.",
    "Порт не открыт. Проверьте адаптер.",
    "Порт не відкрито. Перевірте адаптер.",
  ),
  bad_frame: t("The answer is garbled.", "Ответ искажён.", "Відповідь спотворено."),
  busy: t("The instrument is busy.", "Прибор занят.", "Прилад зайнятий."),
  device_error: t(
    "The instrument reports a fault.",
    "Прибор сообщает об ошибке.",
    "Прилад повідомляє про помилку.",
  ),
  echo: t(
    "The adapter echoes the request.",
    "Адаптер возвращает запрос эхом.",
    "Адаптер повертає запит луною.",
  ),
  not_finite: t("The answer is not a number.", "В ответе не число.", "У відповіді не число."),
  overload: t("Overload.", "Перегрузка.", "Перевантаження."),
  underload: t("Underload.", "Недогрузка.", "Недовантаження."),
  rejected: t("The instrument refused the request.", "Прибор отклонил запрос.", "Прилад відхилив запит."),
  unit_changed: t(
    "The unit was changed on the instrument.",
    "На приборе сменили единицу.",
    "На приладі змінили одиницю.",
  ),
  out_of_range: t("The value is outside its range.", "Значение вне диапазона.", "Значення поза діапазоном."),
};

export const qualityWords = (quality) => QUALITIES[quality] ?? quality;

export function channelState(channel) {
  if (live.lost) return UNKNOWN;
  if (channel.manual) return state("plain", "pencil", t("Read by hand", "Ручной отсчёт", "Ручний відлік"));
  if (!channel.online) return state("bad", "unknown", t("Offline", "Нет связи", "Немає зв’язку"));
  if (channel.stale || !channel.quality) return STALE;
  if (channel.quality === "unsettled")
    return state("busy", "moving", t("Settling", "Успокоение", "Заспокоєння"));
  if (channel.quality !== "good") return state("bad", "warning", t("Fault", "Сбой", "Збій"));
  return state("good", "check", t("Online", "На связи", "На зв’язку"));
}
