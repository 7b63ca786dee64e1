const [TRAIL_S, INK, GREY] = [3, "#1c2330", "#5b6472"];

function frameAt(scene, t) {
  let [low, high] = [0, scene.t.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (scene.t[middle] <= t) low = middle; else high = middle - 1;
  }
  return low;
}

// With no width, the shape is filled.
function trace(pen, points, width) {
  pen.lineWidth = width;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  if (width) pen.stroke(); else pen.fill();
}

function placed(pen, [x, y], turn, draw) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(turn);
  draw();
  pen.restore();
}

function drawSwarm(canvas, scene, now) {
  const [pen, frame, scale] = [canvas.getContext("2d"), frameAt(scene, now), canvas.height / 2 / scene.reach];
  pen.reset();
  pen.setTransform(scale, 0, 0, -scale, canvas.width / 2, canvas.height / 2);
  Object.assign(pen, { strokeStyle: "#b8bec7", lineWidth: 3 });
  if (scene.ring) pen.arc(...(scene.ring_path?.[frame] ?? [0, 0]), scene.ring / 2 + 1.5, 0, 2 * Math.PI);
  pen.stroke();
  const trail = scene.poses.slice(frameAt(scene, now - TRAIL_S), frame + 1);
  const gaps = (scene.gaps ?? []).filter(([from, to]) => from < now && now < to);
  scene.robots.forEach(([id, colour], robot) => {
    let seen = frame;
    while (seen >= 0 && scene.poses[seen][robot][0] === null) seen--;
    if (seen < 0) return;
    const [pose, angles] = [scene.poses[seen][robot], scene.arms?.[frame][robot] ?? [null]];
    const isUnseen = seen < frame || gaps.some((gap) => gap[2] < 0);
    pen.fillStyle = pen.strokeStyle = colour;
    trace(pen, trail.map((poses) => poses[robot]).filter(([x]) => x !== null), 0.6);
    placed(pen, pose, pose[2], () => {
      pen.setLineDash(isUnseen ? [3, 2] : []);
      if (isUnseen) return trace(pen, [...scene.body, scene.body[0]], 1);
      if (angles.includes(null)) trace(pen, [[0, 0], [30, 0]], 2);
      else angles.forEach((angle, arm) =>
        placed(pen, scene.hinges[arm], (1 - 2 * arm) * (Math.PI / 2 - angle), () => trace(pen, scene.arm)));
      pen.globalAlpha = scene.opacity;
      trace(pen, scene.body);
    });
    placed(pen, pose, 0, () => {
      pen.scale(1, -1);
      Object.assign(pen, { fillStyle: INK, font: "11px system-ui", textAlign: "center" }).fillText(isUnseen ? `${id} unseen` : id, 0, 4);
    });
  });
}

function drawRattling(pen, { rattling, gaps, robots }, x, now) {
  const values = rattling.map(([, value]) => value);
  const [low, high] = [Math.floor(Math.min(...values)), Math.floor(Math.max(...values)) + 1];
  pen.reset();
  for (const [from, to, robot] of gaps) {
    pen.fillStyle = robots[robot]?.[1] ?? GREY;
    pen.fillRect(x(from), 222, Math.max(x(to) - x(from), 2), 16);
  }
  if (!values.length) return;
  Object.assign(pen, { font: "24px system-ui", fillStyle: GREY, strokeStyle: INK });
  for (const [text, y] of [["rattling", 20], [high, 50], [low, 214]]) pen.fillText(text, 0, y);
  trace(pen, rattling.map(([t, value]) => [x(t), 35 + (175 * (high - value)) / (high - low)]), 1.5);
  pen.strokeStyle = "#d62728";
  trace(pen, [[x(now), 30], [x(now), 220]], 3);
}

async function play(player) {
  const scenes = JSON.parse(player.querySelector("script").textContent);
  const [canvases, strip] = [player.querySelectorAll("canvas"), player.querySelector(".rattling")];
  const [button, slider, clock, speed] = player.querySelector("form").children;
  const [first, last] = [Math.min(...scenes.map(({ t }) => t[0])), Math.max(...scenes.map(({ t }) => t.at(-1)))];
  let [now, playing] = [first, true];
  Object.assign(slider, { min: first, max: last, value: first, oninput: () => (now = Number(slider.value)) });
  button.onclick = () => (button.textContent = (playing = !playing) ? "Pause" : "Play");
  for (let before = performance.now(); ; ) {
    const time = await new Promise(requestAnimationFrame);
    if (playing) now += (Math.min(Math.max(time - before, 0), 200) / 1000) * speed.value;
    if (now > last + 1e-6) now = first;
    [before, slider.value] = [time, now];
    clock.textContent = `${now.toFixed(1)} s${now < scenes[0].drive_start ? ", shuffle" : ""}`;
    scenes.forEach((scene, index) => drawSwarm(canvases[index], scene, now));
    if (strip) drawRattling(strip.getContext("2d"), scenes[0], (t) => 70 + (1120 * (t - first)) / (last - first), now);
  }
}

document.querySelectorAll(".player").forEach(play);
