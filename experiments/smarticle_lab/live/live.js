// Asks for the state again only when the last has been drawn, so a slow browser just sees less.

import { choose, chosen, offer, post, showBench } from "./bench.js";
import { byId, clock, drawCamera, drawRattling, drawSteadyState, tagColour } from "./plots.js";

const [PERIOD_MS, HIDDEN_PERIOD_MS, PATIENCE_MS] = [80, 500, 5000];
const THE_DAY = "the day";
const timer = new Worker("tick.js");
const sleep = (ms) => new Promise((wake) => ((timer.onmessage = wake), timer.postMessage(ms)));

let last = null;
let heardAt = null;

function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text; // or a screen reader repeats it
}

function span(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

// Rows and cells are kept from one state to the next, so that they can be clicked and selected.
function fill(id, rows) {
  const body = byId(id);
  while (body.rows.length > rows.length) body.deleteRow(-1);
  return rows.map((texts, index) => {
    const row = body.rows[index] ?? body.insertRow();
    while (row.cells.length > texts.length) row.deleteCell(-1);
    texts.forEach((text, column) => {
      const cell = row.cells[column] ?? row.insertCell();
      if (cell.textContent !== String(text)) cell.textContent = text;
    });
    return row;
  });
}

function robotCells(state, id) {
  const { tags = [], unseen = [], robots, bench, picture_age: pictureAge } = state;
  const [robot, tag] = [robots[id], [...tags, ...unseen].find((one) => one.id === id)];
  const isSeen = pictureAge === 0 && tag?.share > 0;
  const reading = isSeen ? `${Math.round(100 * tag.share)} %` : pictureAge === 0 ? "not seen" : "–";
  const isFresh = robot && !robot.age;
  const silence = robot ? `no news ${span(robot.age)}` : state.roster.includes(id) || bench ? "no answer" : "";
  const cells = [id, reading, isFresh ? `${robot.volts.toFixed(2)} V` : silence, isFresh ? robot.arms : ""];
  if (bench) {
    const sensors = isFresh ? [`${robot.current_ma} mA`, robot.light.join(" ")] : ["", ""];
    cells[1] += isSeen ? `, ${Math.round(tag.quality)}` : "";
    return [...cells, ...sensors, bench.robots[id]?.firmware ?? (bench.foreign[id] ? "flash it" : "")];
  }
  const place = isSeen ? `${tag.x.toFixed(0)}, ${tag.y.toFixed(0)}` : "";
  const heading = isSeen ? `${Math.round((tag.theta * 180) / Math.PI)}°` : "";
  return [...cells, isFresh && robot.is_synchronised ? `${robot.sync_us} µs` : "", place, heading];
}

function showRobots(state) {
  const { tags = [], unseen = [], roster, bench, marked } = state;
  const inView = [...tags, ...unseen].filter((tag) => tag.share > 0).map((tag) => tag.id);
  const ids = [...new Set([...roster, ...inView, ...Object.keys(bench?.foreign ?? {}).map(Number)])];
  ids.sort((a, b) => a - b);
  fill("robots", ids.map((id) => robotCells(state, id))).forEach((row, index) => {
    const id = ids[index];
    row.cells[0].style.color = tagColour(state, id);
    row.className = marked.includes(id) ? "marked" : bench && id === chosen() ? "chosen" : "";
    row.onclick = () => bench?.robots[id] && choose(id);
  });
}

function showProgress(state) {
  const { runs, done, t, length, shuffle, battery, ended } = state;
  byId("progress").hidden = byId("campaign").hidden = !runs;
  if (!runs) return;
  byId("bar").value = (done + (length ? Math.min(t / length, 1) : 0)) / runs;
  const givenUp = state.given_up ? `, ${state.given_up} given up` : "";
  say("counts", `${done} of ${runs} runs complete${givenUp}`);
  const playing = t < shuffle ? "the shuffle" : `drive ${state.drive}`;
  say("playing", !length ? "–" : t < length ? playing : "checking the run");
  say("run-left", length ? `${clock(Math.max(length - t, 0))} of ${clock(length)}` : "–");
  say("campaign-left", ended ? "–" : `about ${span(state.left_s)}`);
  say("battery-left", ended ? "–" : battery ? `about ${span(battery.left_s)} (robot ${battery.robot})` : "not yet known");
  say("folder", state.folder);
  byId("spoilt").hidden = !state.spoilt;
  say("spoilt", state.spoilt ?? "");
  fill("conditions", state.conditions.map(({ name, done, runs, rattling, is_read: isRead }) =>
    [name, `${done} of ${runs}`, isRead ? (rattling?.toFixed(2) ?? "–") : "…"]));
  offer("note-run", [THE_DAY, ...state.notable]);
  byId("note-discard").disabled = byId("note-run").value === THE_DAY;
  fill("log", state.log.toReversed().map((line) => [line]));
}

function showStatus(phase, words, isOver) {
  say("activity", words);
  document.body.dataset.phase = phase;
  document.body.classList.toggle("over", isOver);
  byId("pause").disabled = byId("stop").disabled = byId("panel").disabled = byId("note-add").disabled = isOver;
  document.title = last ? `${phase} · ${last.title}` : "smarticles";
}

function showAge({ picture_age: age, fps }, isOver) {
  const words = age === null ? "No picture yet" : isOver ? "The last picture" : `No new picture for ${span(age)}`;
  byId("view").classList.toggle("old", isOver || age !== 0);
  say("age", isOver || age !== 0 ? words : "");
  say("fps", fps && !isOver ? `${fps.toFixed(1)} frames/s` : "");
}

async function show(state) {
  say("title", state.title);
  say("pause", state.paused ? "Resume" : "Pause");
  document.body.classList.toggle("bench", Boolean(state.bench));
  showStatus(state.phase, state.activity, state.ended);
  showAge(state, state.ended);
  showProgress(state);
  showRobots(state);
  if (state.bench) showBench(state);
  if (document.hidden) return;
  drawRattling(state);
  drawSteadyState(state);
  await drawCamera(state).catch(() => {});
}

function showSilence() {
  if (last?.ended) return;
  const when = heardAt ? `at ${heardAt.toLocaleTimeString()}, without saying how it ended` : "";
  showStatus("cut off", `cut off: the command stopped answering ${when}; see its terminal`, true);
  if (last) showAge(last, true);
}

const command = (name) => fetch(name, { method: "POST" }).catch(showSilence);
byId("pause").onclick = () => command(last?.paused ? "resume" : "pause");
byId("stop").onclick = () => command("stop");
byId("note").onsubmit = async (event) => {
  event.preventDefault();
  const run = byId("note-run").value === THE_DAY ? null : byId("note-run").value;
  const { said, error } = await post({ text: byId("note-text").value, run, discard: Boolean(run) && byId("note-discard").checked }, "note");
  say("note-said", error ?? said);
  if (!error) [byId("note-text").value, byId("note-discard").checked] = ["", false];
};
document.addEventListener("visibilitychange", () => last?.ended && show(last));
addEventListener("resize", () => last?.ended && show(last));

for (;;) {
  const state = await fetch(document.hidden ? "state?brief" : "state", { signal: AbortSignal.timeout(PATIENCE_MS) })
    .then((answer) => answer.json())
    .catch(() => null);
  if (state) {
    [last, heardAt] = [{ image: last?.image, ...state }, new Date()];
    await show(last);
  } else showSilence();
  await sleep(state && !state.ended && !document.hidden ? PERIOD_MS : HIDDEN_PERIOD_MS);
}
