// Asks for the state again only when the last has been drawn, so a slow browser just sees less.

const PERIOD_MS = 80;
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const GREY = "#5b6472";

const byId = (id) => document.getElementById(id);
const tagColour = (id) => colours[(id + colours.length - 1) % colours.length];
const range = (values) => [Math.min(...values), Math.max(...values)];
const clock = (s) => `${Math.floor(s / 60)}:${String(Math.floor(s % 60)).padStart(2, "0")}`;

let bounds = null; // of everywhere that a tag has been, in pixels
let colours = [];
let bearing = 0.6;
let paused = false;

function viridis(share) {
  const place = Math.min(Math.max(share, 0), 0.999) * (VIRIDIS.length - 1);
  const [low, high] = [VIRIDIS[Math.floor(place)], VIRIDIS[Math.floor(place) + 1]];
  return `rgb(${low.map((part, i) => part + (high[i] - part) * (place % 1))})`;
}

function blank(id) {
  const canvas = byId(id);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui";
  pen.lineJoin = "round";
  return [pen, width, height];
}

function line(pen, points, colour, width = 1) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

function label(pen, text, x, y, align = "left", colour = GREY) {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

async function drawCamera({ image: jpeg, tags }) {
  if (!jpeg) return;
  const image = new Image();
  image.src = `data:image/jpeg;base64,${jpeg}`;
  await image.decode();
  for (const { trail, tip } of tags) {
    const [x, y] = trail.at(-1);
    const reach = 3.2 * Math.hypot(tip[0] - x, tip[1] - y);
    bounds ??= [x, y, x, y];
    bounds = [
      Math.min(bounds[0], x - reach), Math.min(bounds[1], y - reach),
      Math.max(bounds[2], x + reach), Math.max(bounds[3], y + reach),
    ];
  }
  const [left, top, right, bottom] =
    bounds && byId("zoom").checked ? bounds : [0, 0, image.width, image.height];
  const [pen, width, height] = blank("camera");
  const scale = Math.min(width / (right - left), height / (bottom - top));
  const place = ([x, y]) => [
    width / 2 + (x - (left + right) / 2) * scale,
    height / 2 + (y - (top + bottom) / 2) * scale,
  ];
  pen.drawImage(image, ...place([-0.5, -0.5]), image.width * scale, image.height * scale);
  pen.font = "bold 16px system-ui";
  for (const { id, trail, tip } of tags) {
    line(pen, trail.map(place), tagColour(id), 1.5);
    line(pen, [trail.at(-1), tip].map(place), tagColour(id), 4);
    const [x, y] = place(tip);
    label(pen, id, x + 6, y - 6, "left", tagColour(id));
  }
}

function drawRattling({ rattling, shuffle }) {
  const [pen, width, height] = blank("rattling");
  byId("latest").textContent = rattling.length ? rattling.at(-1)[1].toFixed(1) : "";
  if (rattling.length < 2) return;
  const [first, last] = [rattling[0][0], rattling.at(-1)[0]];
  let [low, high] = range(rattling.map(([, value]) => value));
  [low, high] = [Math.floor(low), Math.floor(high) + 1];
  const x = (t) => 34 + ((width - 38) * (t - first)) / (last - first);
  const y = (value) => 8 + ((height - 28) * (high - value)) / (high - low);
  if (shuffle > first) {
    pen.fillStyle = "#eef0f3";
    pen.fillRect(x(first), y(high), x(Math.min(shuffle, last)) - x(first), y(low) - y(high));
    label(pen, "shuffle", x(first) + 4, y(low) - 4);
  }
  for (const value of [low, high]) {
    line(pen, [[x(first), y(value)], [x(last), y(value)]], "#d5d9df");
    label(pen, value, 28, y(value) + 4, "right");
  }
  label(pen, clock(first), x(first), height - 3);
  label(pen, clock(last), x(last), height - 3, "right");
  line(pen, rattling.map(([t, value]) => [x(t), y(value)]), "#1c2330", 1.3);
}

function drawSteadyState({ points, runs }) {
  const [pen, width, height] = blank("steady");
  byId("samples").textContent = `${points.length} ${runs ? "strobes" : "samples"}; drag to turn`;
  const reach = Math.max(1.5, ...points.map((point) => Math.max(...point.slice(0, 3).map(Math.abs))));
  const scale = height / reach / 3.1;
  const place = ([a, b, c]) => [
    width / 2 + scale * (a * Math.cos(bearing) - b * Math.sin(bearing)),
    height / 2 - scale * (0.92 * c + 0.39 * (a * Math.sin(bearing) + b * Math.cos(bearing))),
  ];
  for (const axis of [0, 1, 2]) {
    const end = (sign) => [0, 1, 2].map((i) => (i === axis ? sign * reach * 1.4 : 0));
    line(pen, [place(end(-1)), place(end(1))], "#d5d9df");
    label(pen, `q${axis + 1}`, ...place(end(1)), "center");
  }
  if (!points.length) return;
  const [low, high] = range(points.map((point) => point[3]));
  for (const point of points) {
    pen.fillStyle = viridis((point[3] - low) / (high - low || 1));
    pen.beginPath();
    pen.arc(...place(point), 2.6, 0, 2 * Math.PI);
    pen.fill();
  }
  for (let row = 0; row < 100; row++) {
    pen.fillStyle = viridis(1 - row / 100);
    pen.fillRect(width - 12, 24 + row, 10, 1.5);
  }
  label(pen, "rattling", width - 2, 12, "right");
  label(pen, high.toFixed(1), width - 16, 33, "right");
  label(pen, low.toFixed(1), width - 16, 124, "right");
}

function element(kind, text) {
  return Object.assign(document.createElement(kind), { textContent: text });
}

function showRobots({ tags = [], robots }) {
  const ids = new Set([...Object.keys(robots).map(Number), ...tags.map((tag) => tag.id)]);
  const rows = [...ids].sort((a, b) => a - b).map((id) => {
    const [tag, robot] = [tags.find((seen) => seen.id === id), robots[id]];
    const row = document.createElement("tr");
    const pose = tag
      ? [tag.x.toFixed(1), tag.y.toFixed(1), `${((tag.theta * 180) / Math.PI).toFixed(0)}°`]
      : ["not seen", "", ""];
    const health = robot ? [`${robot.volts.toFixed(2)} V`, `${robot.sync_us} µs`] : ["", ""];
    row.append(...[id, ...pose, ...health].map((text) => element("td", text)));
    row.firstChild.style.color = tagColour(id);
    return row;
  });
  byId("robots").replaceChildren(...rows);
}

function showProgress(state) {
  const { title, activity, fps, runs, done, t, length } = state;
  ({ paused, colours } = state);
  document.title = byId("title").textContent = title;
  byId("activity").textContent = paused ? "paused" : activity;
  byId("activity").className = paused || activity.startsWith("holding") ? "alert" : "";
  byId("pause").textContent = paused ? "Resume" : "Pause";
  byId("fps").textContent = fps ? `${fps.toFixed(1)} frames/s` : "";
  byId("bar").hidden = !runs;
  byId("bar").value = runs ? (done + (length ? Math.min(t / length, 1) : 0)) / runs : 0;
  const within = length ? `; ${clock(Math.min(t, length))} of ${clock(length)}` : "";
  byId("counts").textContent = runs ? `${done} of ${runs} runs complete${within}` : clock(t);
  byId("log").replaceChildren(...state.log.map((text) => element("li", text)));
}

function setConnected(connected) {
  byId("pause").disabled = byId("stop").disabled = !connected;
  if (connected) return;
  byId("activity").textContent = "the command has ended; see its terminal";
  byId("activity").className = "alert";
}

const command = (name) => fetch(name, { method: "POST" }).catch(() => setConnected(false));
byId("pause").onclick = () => command(paused ? "resume" : "pause");
byId("stop").onclick = () => confirm("Stop now?") && command("stop");
byId("zoom").onchange = () => (bounds = null);
byId("steady").onpointermove = (event) => (bearing += event.buttons ? event.movementX / 80 : 0);

for (;;) {
  const state = await fetch("state").then((answer) => answer.json()).catch(() => null);
  setConnected(state !== null);
  if (state) {
    showProgress(state);
    showRobots(state);
    drawRattling(state);
    drawSteadyState(state);
    await drawCamera(state).catch(() => {}); // a tab in the background may not decode images
  }
  await new Promise((wake) => setTimeout(wake, state && !document.hidden ? PERIOD_MS : 1000));
}
