// The lab's state, asked for once a second, and whether it can still be believed.

import { get } from "./api.js";

const EVERY_MS = 1000;
const HIDDEN_EVERY_MS = 3000;
const LOST_AFTER_MS = 5000;

export const live = { state: null, catalog: null, lost: false, wantsChannels: false };

let listener = () => {};
let heardAt = Date.now();
let asked = 0;
let shown = 0;

export async function refresh() {
  const turn = ++asked;
  let state;
  try {
    state = await get("api/console/live", { channels: live.wantsChannels || null }, LOST_AFTER_MS);
    if (live.catalog?.revision !== state.revision) await loadCatalog();
  } catch {
    if (turn > shown) lose();
    return;
  }
  if (turn < shown) return;
  [shown, heardAt] = [turn, Date.now()];
  Object.assign(live, { state, lost: false });
  listener();
}

async function loadCatalog() {
  const catalog = await get("api/console/catalog");
  // A wall screen stays open through an upgrade.
  if (live.catalog && live.catalog.edition !== catalog.edition) location.reload();
  live.catalog = catalog;
}

function lose() {
  live.lost = true;
  listener();
}

// A PC that wakes from sleep still shows the old page while the first request is on its way.
function checkAge() {
  if (!document.hidden && !live.lost && Date.now() - heardAt > LOST_AFTER_MS) lose();
}

export async function follow(onChange) {
  listener = onChange;
  addEventListener("commanded", refresh);
  document.addEventListener("visibilitychange", () => (checkAge(), refresh()));
  setInterval(checkAge, 500);
  for (;;) {
    await refresh().catch(reportError);
    await new Promise((resume) => setTimeout(resume, document.hidden ? HIDDEN_EVERY_MS : EVERY_MS));
  }
}

/** The lab's own time, which in a demonstration runs fast. */
export const now = () => Date.parse(live.state.time);

/** Calls `load` when its mark changes or its answer is older than `everyMs`, and never twice at once. */
export function refresher(load, everyMs = Infinity) {
  let [mark, dueAt, busy, waiting] = [null, 0, false, null];
  return async function check(newMark = "") {
    waiting = newMark;
    if (busy || live.lost || (newMark === mark && Date.now() < dueAt)) return;
    [mark, busy] = [newMark, true];
    try {
      await load();
      dueAt = Date.now() + everyMs;
    } catch (error) {
      dueAt = Date.now() + LOST_AFTER_MS;
      if (!error.unanswered) throw error;
    } finally {
      busy = false;
    }
    if (waiting !== mark) await check(waiting);
  };
}
