// Words in the three languages side by side, so that none can be forgotten.

export const LANGUAGES = { en: "English", ru: "Русский", uk: "Українська" };
export let language = "en";

export function chooseLanguage(labLanguage) {
  const chosen = localStorage.getItem("language");
  language = Object.hasOwn(LANGUAGES, chosen) ? chosen : labLanguage;
  document.documentElement.lang = language;
}

export function switchLanguage(code) {
  localStorage.setItem("language", code);
  location.reload();
}

export const t = (en, ru, uk) => ({ en, ru, uk })[language];
