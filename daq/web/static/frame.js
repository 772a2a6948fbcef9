// What surrounds every page: navigation, the banners, and the choice of page by the address.

import { benchPage, newSheetPage } from "./bench/page.js";
import { sheetPage } from "./bench/sheet.js";
import { operator, post } from "./lib/api.js";
import { h, redraw } from "./lib/dom.js";
import { NAME, ask } from "./lib/form.js";
import { clock, dateTime } from "./lib/format.js";
import { icon } from "./lib/icons.js";
import { follow, live, refresh } from "./lib/live.js";
import { toast, toasts } from "./lib/parts.js";
import { announce, soundBlocked } from "./lib/sound.js";
import { t } from "./lib/words.js";
import { alertsPage } from "./pages/alerts.js";
import { archivePage } from "./pages/archive.js";
import { instrumentsPage } from "./pages/instruments.js";
import { labPage } from "./pages/lab.js";
import { languageMenu } from "./pages/login.js";
import { newTestPage } from "./pages/new-test.js";
import { rigPage, testPage } from "./test/page.js";

// A page is a function of the address that gives { element, update(), close(), wantsChannels }.
const PAGES = {
  lab: labPage,
  rig: rigPage,
  test: testPage,
  new: newTestPage,
  bench: benchPage,
  "new-sheet": newSheetPage,
  sheet: sheetPage,
  alerts: alertsPage,
  instruments: instrumentsPage,
  archive: archivePage,
};
const TABS = [
  ["lab", "lab", t("Lab", "Лаборатория", "Лабораторія"), ["rig", "new"]],
  ["bench", "balance", t("Bench", "Весовая", "Вагова"), ["sheet", "new-sheet"]],
  ["alerts", "bell", t("Alerts", "Оповещения", "Сповіщення"), []],
  ["instruments", "gauge", t("Instruments", "Датчики", "Датчики"), []],
  ["archive", "archive", t("Archive", "Архив", "Архів"), ["test"]],
];

const brand = h("a.brand", { href: "#/" });
const tabs = h("nav");
const corner = h("div.corner");
const banners = h("div.banners", { role: "alert" });
const main = h("main", { tabindex: -1 });

let page = null;
let pageName = "lab";

export function start(identity) {
  operator.login = identity.user;
  const skip = h(
    "button.skip",
    { onclick: () => main.focus() },
    t("Skip to the page", "К содержимому", "До вмісту"),
  );
  document.body.append(
    skip,
    h("div.top", h("header.bar", brand, tabs, corner, languageMenu()), banners),
    main,
    toasts,
  );
  addEventListener("hashchange", () => live.state && (navigate(), main.focus({ preventScroll: true })));
  addEventListener("unhandledrejection", ({ reason }) => toast(reason.message ?? String(reason), true));
  addEventListener("click", ignoreSecondClick, true);
  addEventListener(
    "keydown",
    (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
    true,
  );
  follow(() => (page || !live.state ? update() : navigate()));
}

// It would land on whatever the first click brought up.
function ignoreSecondClick(event) {
  if (event.detail > 1 && event.target.closest("button")) {
    event.preventDefault();
    event.stopPropagation();
  }
}

function navigate() {
  const [place, query] = location.hash.slice(2).split("?");
  const [name, ...rest] = place.split("/");
  pageName = Object.hasOwn(PAGES, name) ? name : "lab";
  page?.close?.();
  document.querySelector("dialog")?.close();
  page = PAGES[pageName](rest.map(decodeURIComponent), Object.fromEntries(new URLSearchParams(query)));
  main.replaceChildren(page.element);
  scrollTo(0, 0);
  live.wantsChannels = Boolean(page.wantsChannels);
  if (live.wantsChannels) refresh();
  update();
}

function update() {
  const { state, lost } = live;
  document.body.classList.toggle("lost", lost);
  redraw(banners, warnings(state, lost));
  if (!state) return;
  const name = state.name || state.lab;
  const open = state.alerts.length;
  document.title = `${lost ? t("NO CONNECTION · ", "НЕТ СВЯЗИ · ", "НЕМАЄ ЗВ’ЯЗКУ · ") : open ? `(${open}) ` : ""}${name} · soildaq`;
  redraw(
    brand,
    h("img", { src: "static/icon.svg", alt: "" }),
    h("span", h("strong", "soildaq"), h("small", name)),
  );
  redraw(tabs, TABS.map(tab));
  const who = operator.name || t("Operator", "Оператор", "Оператор");
  redraw(
    corner,
    h("time.live", { datetime: state.time }, clock(state.time, true)),
    h("button", { type: "button", onclick: changeOperator, "aria-label": who }, icon("user"), h("span", who)),
  );
  announce(state.alerts, lost);
  page?.update?.();
}

function tab([name, shape, words, within]) {
  const count = name === "alerts" && live.state.alerts.length;
  const current = [name, ...within].includes(pageName) && "page";
  return h(
    "a",
    { href: `#/${name}`, "aria-current": current },
    icon(shape),
    h("span", words),
    count > 0 && h("b.count", count),
  );
}

function warnings(state, lost) {
  const banner = (kind, shape, words) => h("p.banner", { class: kind, "data-key": kind }, icon(shape), words);
  const since = state ? dateTime(state.time) : "—";
  const [cause, dropped] = [state?.store_failure, state?.readings_dropped];
  return [
    lost &&
      banner(
        "no-connection",
        "unknown",
        t(
          `No connection to the daemon. Everything here is old, as of ${since}. Trying again…`,
          `Нет связи со службой. Все данные устарели: получены ${since}. Подключаемся…`,
          `Немає зв’язку зі службою. Усі дані застаріли: отримано ${since}. Під’єднуємося…`,
        ),
      ),
    cause &&
      banner(
        "failing",
        "warning",
        t(
          `Readings are not being saved: ${cause}.`,
          `Данные не сохраняются: ${cause}.`,
          `Дані не зберігаються: ${cause}.`,
        ),
      ),
    dropped > 0 &&
      banner(
        "dropped",
        "warning",
        t(
          `Readings that could not be stored: ${dropped}.`,
          `Не удалось сохранить отсчётов: ${dropped}.`,
          `Не вдалося зберегти відліків: ${dropped}.`,
        ),
      ),
    soundBlocked() &&
      banner(
        "muted-sound",
        "silent",
        t(
          "Click anywhere to let the browser play the alert sound.",
          "Щёлкните в любом месте, чтобы браузер разрешил звук.",
          "Клацніть будь-де, щоб браузер дозволив звук.",
        ),
      ),
    state?.simulated &&
      banner(
        "simulation",
        "dot",
        t(
          "Simulated lab: none of these numbers is a measurement.",
          "Имитация лаборатории: эти числа — не измерения.",
          "Імітація лабораторії: ці числа — не вимірювання.",
        ),
      ),
  ];
}

function changeOperator() {
  if (operator.login) {
    const confirm = t("Log out", "Выйти", "Вийти");
    return ask({
      title: operator.login,
      confirm,
      send: () => post("api/logout", {}).then(() => location.reload()),
    });
  }
  ask({
    title: t("Who is working?", "Кто работает?", "Хто працює?"),
    text: t(
      "What is done from this browser is recorded under this name.",
      "Действия из этого браузера записываются под этой фамилией.",
      "Дії з цього браузера записуються під цим прізвищем.",
    ),
    groups: [{ keys: [NAME], values: { by: operator.name } }],
    confirm: t("Save", "Сохранить", "Зберегти"),
    send: ({ by = "" }) => ((operator.name = by), update()),
  });
}
