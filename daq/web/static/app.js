// Finds out whose lab this is, in which language, and who is looking, before any words are chosen.

import { chooseLanguage } from "./lib/words.js";

const RETRY_MS = 2000;

async function identify() {
  for (;;) {
    try {
      const response = await fetch("api/lab");
      if (response.ok) return await response.json();
    } catch {
      // The daemon is restarting.
    }
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
}

const identity = await identify();
chooseLanguage(identity.language);
const screen = identity.login && !identity.user ? "./pages/login.js" : "./frame.js";
(await import(screen)).start(identity);
