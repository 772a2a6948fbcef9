// The present stage of a running rig, and the one button for what comes next.

import { h } from "../lib/dom.js";
import { duration, fromNow, measured, when } from "../lib/format.js";
import { live } from "../lib/live.js";
import { button, fact, notice } from "../lib/parts.js";
import { ROLES, headline, isComplete, outlook, spanMeter, stageWords } from "../lib/states.js";
import { t } from "../lib/words.js";
import { ENTER, channelNamed, enterReadings } from "../pages/instruments.js";
import { next, nextWords } from "./actions.js";
import { holdButtons } from "./corrections.js";

const JUST_BEGUN_S = 120;

export function nowPanel(rig, test, run) {
  const ready = isComplete(rig) || rig.verdict === "waiting";
  const byHand = run.channels.map(channelNamed).filter((channel) => channel?.manual);
  const others = Object.entries(rig.values).filter(([role]) => role !== rig.role && role !== "gauges");
  const following = rig.verdict !== "waiting" && rig.next_action;
  const go = button(nextWords(rig), () => next(rig, test), ready ? "primary large" : "large", "arrow");
  // A click that is under way when the stage changes must not land on the new stage's button.
  Object.assign(go, { disabled: live.lost }).dataset.key = `next-${rig.stage}`;
  return h(
    "section.panel.present",
    { class: rig.stale && "stale" },
    h("div.spread", h("h2", stageWords(rig)), h("span.muted.live", duration(rig.stage_time_s))),
    h(
      "p",
      { class: rig.verdict === "waiting" || rig.stage_time_s < JUST_BEGUN_S ? "instruction" : "muted" },
      rig.action,
    ),
    rig.holds.map((hold) => notice("bad", h("p", hold.message), h("div.row", holdButtons(hold)))),
    h(
      "dl.facts",
      fact(...headline(rig), "big live"),
      rig.stage_deformation_mm != null &&
        fact(
          t("In this stage", "На этой ступени", "На цьому ступені"),
          measured(rig.stage_deformation_mm, "mm"),
          "big live",
        ),
      others.map(([role, value]) => fact(ROLES[role].name, measured(value, ROLES[role].unit), "live")),
      rig.reading_due &&
        fact(
          t("Next reading", "Следующий отсчёт", "Наступний відлік"),
          `${when(rig.reading_due)} · ${fromNow(rig.reading_due)}`,
        ),
    ),
    spanMeter(rig),
    outlook(rig) && h("p", outlook(rig)),
    h(
      "div.next",
      { class: ready && "ready" },
      following && [h("small.label", t("Next", "Далее", "Далі")), h("p", following)],
      byHand.length > 0 &&
        button(ENTER, () => enterReadings(byHand), ready ? "large" : "primary large", "pencil"),
      go,
    ),
  );
}
