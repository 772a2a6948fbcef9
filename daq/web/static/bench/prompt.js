// The one thing that a sheet asks for: from the balance, or typed.

import { command } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { ask, askSigned, form } from "../lib/form.js";
import { NOTHING, duration, number } from "../lib/format.js";
import { live } from "../lib/live.js";
import { badge, button, notice } from "../lib/parts.js";
import { channelState } from "../lib/states.js";
import { t } from "../lib/words.js";
import { DONE_AT } from "../test/actions.js";

export function balanceDisplay(balance) {
  const digits =
    balance.online && balance.value != null
      ? number(balance.value, balance.value.toString().split(".")[1]?.length > 2 ? undefined : 2)
      : NOTHING;
  return h(
    "div.display",
    { "data-key": balance.channel },
    h("div.spread", h("span.muted", balance.channel), badge(channelState(balance))),
    h("p.live", digits, h("small", ` ${balance.unit}`)),
  );
}

export function promptPanel() {
  const [asking, weighing, typing] = [
    h("div.stack.tight", { "aria-live": "polite" }),
    h("div.stack.tight"),
    h("div.typing"),
  ];
  const element = h("section.panel.prompt", asking, weighing, typing);
  let [sheet, typedFor] = [];

  /** Before its time, an entry goes on the record with a name and a reason. */
  function answer(prompt, keys) {
    const send = (signature) => command({ sheet: sheet.id, key: prompt.key, ...keys, ...signature });
    if (!sheet.prompt?.early) return send();
    const title = t("It is not time yet", "Срок ещё не наступил", "Термін ще не настав");
    const text = t(
      "An early entry is recorded as a deviation.",
      "Досрочный ввод будет записан как отступление.",
      "Дострокове введення буде записано як відхилення.",
    );
    askSigned({ title, text, kind: "danger", send });
  }

  function balanceControls(balance) {
    const { prompt } = sheet;
    const weigh = (keys) => answer(prompt, { command: "bench_weigh", channel: balance.channel, ...keys });
    const takeOver = t("Take the balance over", "Забрать весы", "Забрати ваги");
    const busy = t(
      `It is weighing for sheet ${balance.sheet}.`,
      `Весы заняты журналом ${balance.sheet}.`,
      `Ваги зайняті журналом ${balance.sheet}.`,
    );
    const takeIt = () =>
      prompt.early
        ? weigh({ take_over: true })
        : ask({ title: takeOver, text: busy, confirm: takeOver, send: () => weigh({ take_over: true }) });
    const release = () => command({ command: "bench_release", sheet: sheet.id });
    const controls = sheet.balance
      ? [
          h("p.instruction", { role: "status" }, balance.notice),
          h(
            "div.row",
            balance.waiting === "same" &&
              button(t("It is right", "Всё верно", "Усе правильно"), () => weigh(), "primary"),
            button(t("Free the balance", "Освободить весы", "Звільнити ваги"), release),
          ),
        ]
      : balance.sheet && balance.sheet !== sheet.id
        ? [h("p.muted", busy), button(takeOver, takeIt)]
        : [
            button(
              t("Weigh", "Взвесить", "Зважити"),
              () => weigh(),
              prompt.early ? "large" : "primary large",
              "balance",
            ),
            prompt.kind === "weighing" &&
              button(
                t("Weigh on the PRINT key", "Взвесить по клавише PRINT", "Зважити за клавішею PRINT"),
                () => weigh({ print_only: true }),
              ),
          ];
    return h(
      "div.weighing",
      { "data-key": balance.channel },
      balanceDisplay(balance),
      h("div.stack.tight", controls),
    );
  }

  function typedForm(prompt, weighable) {
    const label = weighable
      ? t("Or type it", "Или введите вручную", "Або введіть вручну")
      : t("Value", "Значение", "Значення");
    const value = {
      key: "value",
      label,
      type: "number",
      unit: prompt.unit,
      required: true,
      typed: true,
      unsigned: prompt.low != null && prompt.low >= 0,
    };
    const isAction = prompt.kind === "action";
    return form({
      groups: [{ keys: isAction ? [DONE_AT] : prompt.due_in_s == null ? [value] : [value, DONE_AT] }],
      confirm: isAction ? t("Done", "Выполнено", "Виконано") : t("Enter", "Записать", "Записати"),
      kind: weighable ? "" : "primary",
      send: (values) => answer(prompt, { command: "bench_enter", ...values }),
    });
  }

  function update(latest) {
    sheet = latest;
    const { prompt } = sheet;
    element.hidden = !prompt;
    if (!prompt) return void (typedFor = null);
    const [wait, stagger] = [duration(prompt.due_in_s), duration(prompt.start_in_s)];
    const weighable = ["weighing", "outflow"].includes(prompt.kind) && live.state.balances.length > 0;
    redraw(asking, h("small.label", t("Now", "Сейчас", "Зараз")), h("h2", prompt.text));
    redraw(
      weighing,
      prompt.due_in_s > 0 &&
        notice("busy", t(`Due in ${wait}.`, `Срок наступит через ${wait}.`, `Термін настане через ${wait}.`)),
      prompt.start_in_s > 0 &&
        notice(
          "due",
          t(
            `Start in ${stagger}, so that its readings do not clash with another sheet’s.`,
            `Начните через ${stagger}, чтобы отсчёты не совпали с отсчётами другого журнала.`,
            `Почніть через ${stagger}, щоб відліки не збіглися з відліками іншого журналу.`,
          ),
        ),
      weighable && (sheet.balance ? [sheet.balance] : live.state.balances).map(balanceControls),
    );
    if (typedFor === prompt.key) return;
    const wasTyping = typing.contains(document.activeElement);
    typedFor = prompt.key;
    typing.replaceChildren(typedForm(prompt, weighable));
    if (wasTyping) typing.querySelector(prompt.kind === "action" ? "[type=submit]" : "input").focus();
  }

  return { element, update };
}
