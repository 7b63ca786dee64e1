// The page's three canvases.

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const [GREY, RED] = ["#5b6472", "#e11d1d"];

export const byId = (id) => document.getElementById(id);
export const tagColour = ({ colours }, id) => colours[(id + colours.length - 1) % colours.length];
export const clock = (s) => `${Math.floor(s / 60)}:${String(Math.floor(s % 60)).padStart(2, "0")}`;
const range = (values) => [Math.min(...values), Math.max(...values)];

let bounds = null; // of everywhere that a tag has been, in pixels
let bearing = 0.6;

byId("zoom").onchange = () => (bounds = null);
byId("steady").onpointermove = (event) => (bearing += event.buttons ? event.movementX / 80 : 0);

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

export async function drawCamera(state) {
  const { image: jpeg, tags = [], unseen = [], marked, roster } = state;
  if (!jpeg) return;
  const image = new Image();
  image.src = `data:image/jpeg;base64,${jpeg}`;
  await image.decode();
  const size = ({ trail, tip }) => Math.hypot(tip[0] - trail.at(-1)[0], tip[1] - trail.at(-1)[1]);
  for (const tag of tags) {
    const [[x, y], reach] = [tag.trail.at(-1), 3.2 * size(tag)];
    bounds ??= [x, y, x, y];
    bounds = [
      Math.min(bounds[0], x - reach), Math.min(bounds[1], y - reach),
      Math.max(bounds[2], x + reach), Math.max(bounds[3], y + reach),
    ];
  }
  // A robot that has never been seen may be anywhere.
  const isLost = marked.some((id) => ![...tags, ...unseen].some((tag) => tag.id === id));
  const [left, top, right, bottom] =
    bounds && byId("zoom").checked && !isLost ? bounds : [0, 0, image.width, image.height];
  const [pen, width, height] = blank("camera");
  const scale = Math.min(width / (right - left), height / (bottom - top));
  const place = ([x, y]) => [
    width / 2 + (x - (left + right) / 2) * scale,
    height / 2 + (y - (top + bottom) / 2) * scale,
  ];
  pen.drawImage(image, ...place([-0.5, -0.5]), image.width * scale, image.height * scale);
  pen.font = "bold 16px system-ui";
  for (const { id, trail, tip } of tags) {
    line(pen, trail.map(place), tagColour(state, id), 1.5);
    line(pen, [trail.at(-1), tip].map(place), tagColour(state, id), 4);
    const [x, y] = place(tip);
    label(pen, id, x + 6, y - 6, "left", tagColour(state, id));
  }
  const lost = unseen.filter(({ id, share }) => share === 0 && roster.includes(id));
  for (const tag of [...tags, ...unseen].filter((one) => marked.includes(one.id) || lost.includes(one))) {
    const [[x, y], radius] = [place(tag.trail.at(-1)), 2.2 * size(tag) * scale];
    pen.setLineDash(lost.includes(tag) ? [8, 6] : []);
    Object.assign(pen, { strokeStyle: RED, lineWidth: 4 }).beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.stroke();
    const words = lost.includes(tag) ? `${tag.id} last seen` : `robot ${tag.id}`;
    const [half, above] = [pen.measureText(words).width / 2 + 4, Math.max(y - radius, 20)];
    const middle = Math.min(Math.max(x, half), width - half);
    Object.assign(pen, { fillStyle: RED }).fillRect(middle - half, above - 20, 2 * half, 21);
    label(pen, words, middle, above - 4, "center", "white");
  }
}

export function drawRattling({ rattling, shuffle, runs, length }) {
  const [pen, width, height] = blank("rattling");
  byId("latest").textContent = rattling.length ? rattling.at(-1)[1].toFixed(1) : runs && !length ? "is shown during a run" : "";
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

export function drawSteadyState({ points, runs, condition }) {
  const [pen, width, height] = blank("steady");
  byId("samples").textContent = `${points.length} ${runs ? "strobes" : "samples"}${condition && ` of ${condition}`}; drag to turn`;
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
