// Plays back what analysis/policy_sim/explore.cpp recorded. No policy is implemented here.
(() => {
  "use strict";

  const { origin, references, panels } = pageData;
  const last = references.length;
  const columns = 24;
  let position = 0; // How many requests have been served.
  let timer = null;

  const sizeOf = (panel) => {
    if (panel.unit === "bytes") return panel.size;
    return `${panel.size} ${panel.amount === 1 ? "frame" : "frames"}`;
  };
  const missesIn = (steps) => steps.filter((step) => !step.hit).length;

  /** The frames after each of the requests `from` to `to` - 1. */
  function framesBetween(panel, from, to) {
    const frames = Array.from({ length: panel.frames }, () => ({ entry: -1, note: "" }));
    const history = [];
    panel.steps.slice(0, to).forEach((step, index) => {
      for (const [frame, entry, note] of step.changes) frames[frame] = { entry, note };
      if (index >= from) history.push([...frames]);
    });
    return history;
  }

  function narrate(panel) {
    if (position === 0) return "The cache is empty.";
    const step = panel.steps[position - 1];
    const id = references[position - 1];
    if (step.hit) return `Hit on ${id}.`;
    if (step.frame === null) return `Miss on ${id}, which is larger than the cache.`;
    if (step.evicted.length === 0) return `Miss on ${id}. There was room for it.`;
    const evictions = step.evicted.map(([entry, note, reason]) =>
      `Evicted ${references[entry]}${note ? ` (${note})` : ""} because ${reason}.`);
    return `Miss on ${id}. ${evictions.join(" ")}`;
  }

  function cell(panel, index, frame, frames) {
    const current = index === position - 1 ? " current" : "";
    if (!frames || frames[frame].entry < 0) return el("td", { class: current });
    const step = panel.steps[index];
    const touched = step.frame === frame ? (step.hit ? "hit" : "miss") : "";
    const { entry, note } = frames[frame];
    return el("td", { class: touched + current, title: `${references[entry]} ${note}` },
      references[entry]);
  }

  /** Time runs to the right, with a row for each frame, as in the textbooks. */
  function timeline(panel) {
    const first = Math.max(0, Math.min(position - columns, last - columns));
    const shown = references.slice(first, first + columns).map((_, offset) => first + offset);
    const history = framesBetween(panel, first, position);
    const now = history[history.length - 1];
    const verdict = (index) => {
      if (index >= position) return el("td", {});
      const hit = panel.steps[index].hit;
      return el("td", { class: hit ? "hit" : "miss" }, hit ? "H" : "M");
    };
    const rows = Array.from({ length: panel.frames }, (_, frame) =>
      el("tr", { class: "frame" },
        el("th", { scope: "row" }, String(frame + 1)),
        ...shown.map((index) => cell(panel, index, frame, history[index - first])),
        el("td", { class: "note" }, now ? now[frame].note : "")));
    return el("table", {},
      el("tr", {}, el("th", {}, "Frame"), ...shown.map((index) =>
        el("th", { class: index === position - 1 ? "current" : "", title: references[index] },
          references[index]))),
      ...rows,
      el("tr", { class: "verdicts" }, el("th", {}), ...shown.map(verdict)));
  }

  function drawPanel(panel) {
    const misses = missesIn(panel.steps.slice(0, position));
    const hits = position - misses;
    const ratio = position === 0 ? "" : ` (${Math.round((100 * hits) / position)}%)`;
    return el("section", { class: "cache" },
      el("h2", {}, `${panel.policy}, ${sizeOf(panel)}`),
      el("p", { class: "score" }, `Misses ${misses}, hits ${hits}${ratio}`),
      el("div", { class: "timeline" }, timeline(panel)),
      el("p", { class: "summary" }, position === 0 ? "" : panel.steps[position - 1].summary),
      el("p", { class: "story" }, narrate(panel)));
  }

  /** A sentence for each cache that misses more than a smaller one of the same policy. */
  function anomalies() {
    return panels.flatMap((large) => {
      const small = panels.find((other) =>
        other.policy === large.policy && other.unit === large.unit &&
        other.amount < large.amount && missesIn(other.steps) < missesIn(large.steps));
      if (!small) return [];
      return el("p", { class: "anomaly" },
        `Belady's anomaly: in all, ${large.policy} misses ${missesIn(large.steps)} times with ` +
        `${sizeOf(large)}, but only ${missesIn(small.steps)} times with ${sizeOf(small)}.`);
    });
  }

  function button(id, text, action) {
    const element = el("button", { id, type: "button" }, text);
    element.addEventListener("click", action);
    return element;
  }

  const caches = el("div", { class: "caches" });
  const status = el("output", { id: "status" });
  const slider = el("input",
    { id: "position", type: "range", min: "0", max: String(last), "aria-label": "Request" });
  const speed = el("select", { id: "speed", "aria-label": "Speed" },
    ...[1, 2, 5, 20].map((rate) => el("option", { value: String(rate) }, `${rate} a second`)));
  const play = button("play", "Play", () => (timer === null ? start() : pause()));

  function show(target) {
    position = Math.max(0, Math.min(last, target));
    slider.value = String(position);
    status.textContent = position === 0
      ? `Before the first of ${last} requests`
      : `Request ${position} of ${last}: ${references[position - 1]}`;
    caches.replaceChildren(...panels.map(drawPanel));
    for (const box of caches.querySelectorAll(".timeline")) {
      const current = box.querySelector(".current");
      if (current) box.scrollLeft = current.offsetLeft - box.clientWidth * 0.55;
    }
  }

  function pause() {
    clearTimeout(timer);
    timer = null;
    play.textContent = "Play";
  }

  function start() {
    const advance = () => {
      show(position + 1);
      if (position === last) pause();
      else timer = setTimeout(advance, 1000 / Number(speed.value));
    };
    if (position === last) position = 0;
    play.textContent = "Pause";
    advance();
  }

  function go(target) {
    pause();
    show(target);
  }

  slider.addEventListener("input", () => go(Number(slider.value)));
  document.addEventListener("keydown", (event) => {
    const targets = { ArrowLeft: position - 1, ArrowRight: position + 1, Home: 0, End: last };
    if (event.key in targets && event.target !== speed && !event.altKey) {
      event.preventDefault();
      go(targets[event.key]);
    }
  });

  document.querySelector("main").append(
    el("h1", {}, document.title),
    el("p", {}, `What each policy did with ${origin}, starting from an empty cache. ` +
      "The arrow keys step; H is a hit and M a miss."),
    ...anomalies(),
    el("div", { class: "controls" },
      button("first", "Start", () => go(0)),
      button("back", "Back", () => go(position - 1)),
      play,
      button("step", "Step", () => go(position + 1)),
      button("last", "End", () => go(last)),
      speed, slider, status),
    caches);
  show(0);
})();
