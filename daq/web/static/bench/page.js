// The bench: open sheets, the balances, the register of tares, and the form that opens a sheet.

import { command, get, post } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { ask, form, setupGroups } from "../lib/form.js";
import { dateTime, quantity } from "../lib/format.js";
import { live, refresher } from "../lib/live.js";
import { badge, button, empty, heading, link, panel, table } from "../lib/parts.js";
import { state } from "../lib/states.js";
import { t } from "../lib/words.js";
import { METHOD, methodChoice, showForm, typedSample } from "../pages/new-test.js";
import { sheetCards, sheetLink } from "./cards.js";
import { balanceDisplay } from "./prompt.js";

const NEW_SHEET = t("New sheet", "Новый журнал", "Новий журнал");
const CONTAINER = t("Container", "Тара", "Тара");
const MASS = t("Mass", "Масса", "Маса");
const EXPIRED = state("due", "warning", t("Weigh again", "Взвесить заново", "Зважити заново"));

export function benchPage() {
  const element = h("div.stack");
  let [tares, containers] = [null, []];
  const load = refresher(async () => {
    if (!containers.length) ({ containers } = await get("api/console/bench"));
    ({ tares } = await post("api/commands", { command: "bench_tares" }));
    draw();
  }, 30_000);

  function draw() {
    const { sheets, balances } = live.state;
    redraw(
      element,
      heading(t("Bench", "Весовая", "Вагова"), null, link(NEW_SHEET, "#/new-sheet", "primary", "plus")),
      sheets.length
        ? sheetCards(sheets)
        : panel(null, empty(t("No sheet is open.", "Открытых журналов нет.", "Відкритих журналів немає."))),
      h(
        "div.columns",
        tares && register(tares, containers),
        balances.length > 0 && panel(t("Balances", "Весы", "Ваги"), balances.map(balanceDisplay)),
      ),
    );
  }

  return { element, update: () => (load(live.state.events), draw()) };
}

function register(tares, containers) {
  const nameOf = (tare) => `${containers.find((one) => one.value === tare.kind).label} ${tare.name}`;
  function edit(values = {}) {
    const keys = [
      { key: "kind", label: CONTAINER, type: "choice", choices: containers, default: containers[0].value },
      { key: "name", label: t("Number", "Номер", "Номер"), type: "text", required: true },
      { key: "mass_g", label: MASS, type: "number", unit: "g", unsigned: true, required: true },
    ];
    const send = (typed) => command({ command: "bench_tare", ...typed });
    ask({
      title: values.name ? nameOf(values) : CONTAINER,
      groups: [{ keys, values }],
      confirm: t("Save", "Сохранить", "Зберегти"),
      send,
    });
  }
  const REMOVE = t("Remove", "Удалить", "Вилучити");
  const remove = ({ kind, name }) =>
    ask({
      title: `${REMOVE}: ${nameOf({ kind, name })}`,
      confirm: REMOVE,
      kind: "danger",
      send: () => command({ command: "bench_tare", kind, name, remove: true }),
    });
  const row = (tare) => ({
    key: `${tare.kind}/${tare.name}`,
    cells: [
      h("strong", nameOf(tare)),
      quantity(tare.mass_g, "g"),
      h("div.row", dateTime(tare.time), tare.expired && badge(EXPIRED)),
      h(
        "div.row.end",
        button(t("Change", "Изменить", "Змінити"), () => edit(tare), "small"),
        button(REMOVE, () => remove(tare), "small caution"),
      ),
    ],
  });
  const none = t(
    "A container is registered when it is first weighed empty.",
    "Тара вносится в реестр при первом взвешивании.",
    "Тара вноситься до реєстру під час першого зважування.",
  );
  return h(
    "section.panel.flush",
    h(
      "header.spread",
      h("h2", t("Register of tares", "Реестр тары", "Реєстр тари")),
      button(t("Add", "Добавить", "Додати"), () => edit(), "small", "plus"),
    ),
    tares.length
      ? table([CONTAINER, MASS, t("Weighed", "Взвешена", "Зважено"), ""], tares.map(row))
      : empty(none),
  );
}

export function newSheetPage() {
  const [choices, details] = [h("div.choices", { role: "group", "aria-label": METHOD }), h("div")];
  const fresh = {
    key: "fresh_tares",
    type: "boolean",
    default: false,
    label: t("Weigh registered tares again", "Взвесить тару заново", "Зважити тару заново"),
  };
  let methods = [];
  const drawChoices = (chosen) =>
    redraw(
      choices,
      methods.map((method) => methodChoice(method, chosen, choose)),
    );

  function choose(method) {
    async function send(values) {
      const { sheet } = await command({ command: "bench_open", method: method.id, ...values });
      location.hash = sheetLink(sheet.id);
    }
    drawChoices(method);
    const groups = [...setupGroups(method.setup, typedSample(details)), { keys: [fresh] }];
    const beside = link(t("Cancel", "Отмена", "Скасувати"), "#/bench");
    showForm(
      details,
      method,
      form({ groups, beside, confirm: t("Open the sheet", "Открыть журнал", "Відкрити журнал"), send }),
    );
  }

  get("api/console/bench").then((found) => ((methods = found.methods), drawChoices()));
  return {
    element: h("div.stack.narrow", heading(NEW_SHEET), panel(null, h("h2.label", METHOD), choices), details),
  };
}
