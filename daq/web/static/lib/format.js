// Numbers, units and times, in the page's language and the lab's time zone.

import { live, now } from "./live.js";
import { language, t } from "./words.js";

export const NOTHING = "—";
export const DAY_MS = 86_400_000;
const PLACES = { mm: 3, N: 1, Nm: 2, deg: 1 };

const formats = new Map();

function cached(Format, locale, options) {
  const key = Format.name + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Format(locale, options));
  return formats.get(key);
}

export function number(value, places) {
  if (value == null || !Number.isFinite(value)) return NOTHING;
  const digits = { minimumFractionDigits: places ?? 0, maximumFractionDigits: places ?? 6 };
  const options = { ...digits, useGrouping: false, signDisplay: "negative" };
  const text = cached(Intl.NumberFormat, "en", options).format(value).replace("-", "−");
  return language === "en" ? text : text.replace(".", ",");
}

/** A number as people type it, or NaN. */
export function parseNumber(typed) {
  const digits = typed.trim().replace("−", "-").replace(",", ".");
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(digits) ? Number(digits) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

export const symbol = (unit) => live.catalog.symbols[unit] ?? unit;
export const quantity = (value, unit, places) =>
  value == null ? NOTHING : `${number(value, places)}\u00a0${symbol(unit)}`.trim();
export const measured = (value, unit) => quantity(value, unit, PLACES[unit]);

/** Up to five days it counts in hours, as the standards do. */
export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const both = (size, unit, smallSize, small) => {
    const rest = Math.floor((whole % size) / smallSize);
    return quantity(Math.floor(whole / size), unit) + (rest ? ` ${quantity(rest, small)}` : "");
  };
  if (whole >= 5 * 86400) return both(86400, "d", 3600, "h");
  if (whole >= 3600) return both(3600, "h", 60, "min");
  return whole >= 60 ? both(60, "min", 1, "s") : quantity(whole, "s");
}

const zone = () => live.catalog.zone ?? undefined;

/** "2026-01-05T12:00:00" on the lab's wall clock. */
export function wallTime(time) {
  const options = { dateStyle: "short", timeStyle: "medium", timeZone: zone() };
  return cached(Intl.DateTimeFormat, "sv", options).format(new Date(time)).replace(" ", "T");
}

/** The moment at which the lab's wall clock shows this. */
export function fromWallTime(text) {
  const wanted = Date.parse(`${text}Z`);
  const closer = (guess) => guess + wanted - Date.parse(`${wallTime(guess)}Z`);
  return closer(closer(wanted));
}

export const dayAfter = (time, days = 1) =>
  new Date(Date.parse(wallTime(time).slice(0, 10)) + days * DAY_MS).toISOString().slice(0, 10);
export const date = (day) => (language === "en" ? day : day.split("-").reverse().join("."));
export const clock = (time, seconds = false) => wallTime(time).slice(11, seconds ? 19 : 16);
export const dateTime = (time) => `${date(dayAfter(time, 0))} ${clock(time)}`;

/** "today 14:05", "tomorrow 06:30", or the date. */
export function when(time) {
  const names = {
    [dayAfter(now(), -1)]: t("yesterday", "вчера", "учора"),
    [dayAfter(now(), 0)]: t("today", "сегодня", "сьогодні"),
    [dayAfter(now(), 1)]: t("tomorrow", "завтра", "завтра"),
  };
  const day = dayAfter(time, 0);
  return `${names[day] ?? date(day)} ${clock(time)}`;
}

export function fromNow(time) {
  const seconds = (new Date(time) - now()) / 1000;
  const span = duration(Math.abs(seconds));
  return seconds > 0
    ? t(`in ${span}`, `через ${span}`, `через ${span}`)
    : t(`${span} ago`, `${span} назад`, `${span} тому`);
}
