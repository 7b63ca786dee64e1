// The panel of `smarticles bench`. The robots go limp unless this page keeps saying that it is here.

import { byId } from "./plots.js";

const [ALIVE_MS, QUIET_MS, ERROR_MS] = [400, 1500, 6000];
const page = Math.random().toString(36).slice(2);
const ARMS = ["left", "right"];

let robot = null;
let [touchedAt, error, failedAt] = [-Infinity, "", -Infinity];
let sending = Promise.resolve();
const waiting = new Map();
const angles = {}; // where each robot's sliders were left

export const chosen = () => robot;

export function post(order, route = "bench") {
  const request = { method: "POST", headers: { "X-Token": location.hash.slice(1) }, body: JSON.stringify({ ...order, page }) };
  return fetch(route, request).then((answer) => answer.json()).catch(() => ({ error: "The command does not answer." }));
}

// One at a time and in order. Of those with one subject that are still to go, only the last does.
function send(order) {
  const subject = [order.order, order.robot, order.arm].join();
  const isQueued = waiting.has(subject);
  waiting.set(subject, order);
  touchedAt = performance.now();
  if (isQueued) return;
  sending = sending.then(async () => {
    const latest = waiting.get(subject);
    waiting.delete(subject);
    const answer = latest ? await post(latest) : {};
    [error, failedAt] = [answer.error ?? "", performance.now()];
  });
}

export function choose(id) {
  robot = byId("robot").value = id;
  touchedAt = -Infinity;
  showAngles(angles[id] ?? [0, 0]);
}

function showAngles(values) {
  ARMS.forEach((arm, index) => {
    byId(arm).value = values[index];
    byId(`${arm}-angle`).textContent = `${values[index]}°`;
  });
}

function pose(values) {
  showAngles((angles[robot] = values));
  send({ order: "pose", robot, angles: values });
}

export function offer(id, names) {
  const select = byId(id);
  if ([...select.options].map((option) => option.value).join("\n") === names.join("\n")) return;
  const before = select.value;
  select.replaceChildren(...names.map((name) => new Option(name, name)));
  if (names.includes(before)) select.value = before;
}

export function showBench({ bench }) {
  const ids = Object.keys(bench.robots);
  offer("robot", ids);
  offer("condition", bench.conditions);
  if (!bench.robots[robot] && ids.length) choose(Number(ids[0]));
  byId("one-robot").disabled = !ids.length;
  byId("drives").hidden = !bench.conditions.length;
  byId("no-drives").hidden = bench.conditions.length > 0;
  byId("save").disabled = bench.is_saved;
  const cures = Object.entries(bench.foreign).map(([id, cure]) => `Robot ${id}: ${cure}.`);
  byId("said").textContent = (performance.now() - failedAt < ERROR_MS && error) || bench.said || cures.join(" ");
  byId("remarks").textContent = bench.camera.remarks.join("; ");
  if (bench.is_busy || performance.now() - touchedAt < QUIET_MS) return;
  // From here on the fields show what is really stored, unless one is being typed in.
  const put = (id, value) => document.activeElement === byId(id) || (byId(id).value = value ?? "");
  for (const name of ["focus", "exposure"]) put(name, bench.camera[name]);
  const stored = bench.robots[robot];
  if (!stored) return;
  byId("swap").checked = stored.swap;
  ARMS.forEach((arm, index) => {
    put(`${arm}-trim`, stored.trim[index]);
    byId(`${arm}-reverse`).checked = stored.reverse[index];
  });
}

const number = (id) => (byId(id).value === "" ? null : Number(byId(id).value));

byId("robot").onchange = () => choose(number("robot"));
byId("blink").onclick = () => send({ order: "blink", robot });
byId("straight").onclick = () => pose([0, 0]);
byId("u-shape").onclick = () => pose([90, 90]);
byId("limp").onclick = () => (waiting.clear(), post({ order: "limp" }));
byId("swap").onchange = ({ target }) => send({ order: "swap", robot, on: target.checked });
ARMS.forEach((name, arm) => {
  byId(name).oninput = () => pose(ARMS.map(number));
  byId(`${name}-trim`).onchange = () => send({ order: "trim", robot, arm, trim: number(`${name}-trim`) ?? 0 });
  byId(`${name}-reverse`).onchange = ({ target }) => send({ order: "reverse", robot, arm, on: target.checked });
});
byId("play").onclick = () => send({ order: "play", condition: byId("condition").value });
byId("focus").onchange = byId("exposure").onchange = () =>
  send({ order: "camera", focus: number("focus"), exposure: number("exposure") });
byId("save").onclick = () => send({ order: "save" });

setInterval(() => {
  const { classList } = document.body;
  if (classList.contains("bench") && !classList.contains("over") && !document.hidden) post({ order: "alive" });
}, ALIVE_MS);
