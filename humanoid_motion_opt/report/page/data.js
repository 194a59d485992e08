// What data.py wrote, and what all drawing shares.

const ARRAYS = { $f4: Float32Array, $u2: Uint16Array, $u4: Uint32Array };

function unpack(key, value) {
  const kind = Object.keys(ARRAYS).find((name) => value?.[name] !== undefined);
  if (!kind) return value;
  const text = atob(value[kind]);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[kind](bytes.buffer);
}

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent, unpack);
const COLOURS = DATA.colours;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const shareOf = (time) => (time - DATA.start) / (DATA.end - DATA.start);
const timeAt = (share) => DATA.start + share * (DATA.end - DATA.start);
const stands = (footprint, time) => footprint.start - 1e-6 <= time && time <= footprint.end + 1e-6;

/** The row at `time` of an array with one row per frame. */
function rowAt(values, time) {
  const width = values.length / DATA.frames;
  const place = clamp(shareOf(time), 0, 1) * (DATA.frames - 1);
  const frame = Math.min(Math.floor(place), DATA.frames - 2);
  return Array.from({ length: width }, (_, i) => {
    const before = values[frame * width + i];
    return before + (place - frame) * (values[(frame + 1) * width + i] - before);
  });
}

/** A track's ZMP at its sample nearest to `time`. Between samples, a spike would be lost. */
function zmpAt({ zmp }, time) {
  if (!zmp) return [NaN, NaN];
  const row = Math.max(
    zmp.time.findLastIndex((t, i) => t + (zmp.time[i - 1] ?? t) <= 2 * time),
    0,
  );
  return [...zmp.points.subarray(2 * row, 2 * row + 2)];
}

/** A cleared context that draws in CSS pixels, with the canvas's size in them. */
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.lineJoin = "round";
  return { pen, width, height };
}

/** Start a path through points [x, y]; it breaks where one is not finite. */
function trace(pen, points) {
  pen.beginPath();
  let down = false;
  for (const [x, y] of points) {
    const finite = Number.isFinite(x + y);
    if (finite) pen[down ? "lineTo" : "moveTo"](clamp(x, -1e5, 1e5), clamp(y, -1e5, 1e5));
    down = finite;
  }
}

function stroke(pen, points, colour, width = 1, dashes = []) {
  trace(pen, points);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

function dot(pen, [x, y], radius, fill, outline) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth: 1.5 });
  pen.setLineDash([]);
  pen.fill();
  pen.stroke();
}

function label(pen, text, x, y, align = "left", colour = COLOURS.faint) {
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

/** A track's footprints, darker while they bear the robot. `place` maps [x, y] to the canvas. */
function drawFootprints(pen, track, time, place) {
  for (const standing of [false, true]) {
    for (const footprint of track.footprints.filter((item) => stands(item, time) === standing)) {
      const corners = footprint.corners.map(place);
      stroke(pen, [...corners, corners[0]], standing ? COLOURS.ink : "#aeb7c2");
      pen.fillStyle = standing ? "#8fa3ba66" : "#c5ced933";
      pen.fill();
    }
  }
}
