import { svg } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18z";
const PATHS = {
  lab: "M4 4h6.500v6.500H4zM13.500 4H20v6.500h-6.500zM4 13.500h6.500V20H4zM13.500 13.500H20V20h-6.500z",
  balance: "M5 5h14M7 5c0 4 10 4 10 0M12 8v4M5 12h14l1.500 8h-17zM10 16h4",
  bell: "M6 16v-5a6 6 0 0 1 12 0v5l2 2H4zM10 21h4",
  gauge: "M12 3a7 7 0 1 0 0 14a7 7 0 0 0 0-14zM12 10l3-3M12 17v5",
  archive: "M3 4h18v5H3zM5 9v11h14V9M10 13h4",
  plus: "M12 5v14M5 12h14",
  check: "M5 12.500l4.500 4.500L19 7.500",
  moving: "M4 5c1 10 5 13 16 14",
  clock: `${RING}M12 7v5l3 2`,
  warning: "M12 4L2.500 20h19zM12 10v4M12 17v.2",
  unknown: `${RING}M5.600 5.600l12.800 12.800`,
  pencil: "M4 20l1-4L16 5l3 3L8 19zM14 7l3 3",
  idle: "M7 12h10",
  arrow: "M5 12h14M13 6l6 6-6 6",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  user: "M12 4a4 4 0 1 0 0 8a4 4 0 0 0 0-8zM4 21c1-7 15-7 16 0",
  sound: "M4 9h4l5-4v14l-5-4H4zM17 8c2 2 2 6 0 8",
  silent: "M4 9h4l5-4v14l-5-4H4zM17 9l5 6M22 9l-5 6",
  dot: "M12 9a3 3 0 1 0 0 6a3 3 0 0 0 0-6z",
};

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
