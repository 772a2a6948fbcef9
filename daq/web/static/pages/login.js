import { Refused, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { form } from "../lib/form.js";
import { LANGUAGES, language, switchLanguage, t } from "../lib/words.js";

const REFUSALS = {
  401: t("The name or the password is wrong.", "Неверное имя или пароль.", "Неправильне ім’я або пароль."),
  429: t(
    "Too many tries. Wait a minute.",
    "Слишком много попыток. Подождите минуту.",
    "Забагато спроб. Зачекайте хвилину.",
  ),
};

export const languageMenu = () =>
  h(
    "select.language",
    { "aria-label": t("Language", "Язык", "Мова"), onchange: (event) => switchLanguage(event.target.value) },
    Object.entries(LANGUAGES).map(([value, name]) =>
      h("option", { value, lang: value, selected: value === language }, name),
    ),
  );

export function start(identity) {
  const keys = [
    {
      key: "name",
      label: t("Name", "Имя пользователя", "Ім’я користувача"),
      type: "text",
      autocomplete: "username",
    },
    {
      key: "password",
      label: t("Password", "Пароль", "Пароль"),
      type: "password",
      autocomplete: "current-password",
    },
  ].map((key) => ({ ...key, required: true, wide: true }));
  const send = (values) =>
    post("api/login", values).then(
      () => location.reload(),
      (error) => {
        throw new Refused(REFUSALS[error.status] ?? error.message);
      },
    );
  const brand = h(
    "div.brand",
    h("img", { src: "static/icon.svg", alt: "" }),
    h("span", h("h1", "soildaq"), h("small", identity.lab)),
  );
  const fields = form({
    groups: [{ keys }],
    confirm: t("Log in", "Войти", "Увійти"),
    beside: languageMenu(),
    send,
  });
  document.body.append(h("main.login", h("section.panel", brand, fields)));
  fields.elements.name.focus();
}
