// The playback: one pane for each track, all seen from one direction in parallel projection.

const PAINTS = Object.fromEntries(
  Object.entries(DATA.shades).map(([name, s]) => [name, paintOf(s)]),
);
const SHADOW = new Uint32Array(Uint8Array.of(40, 55, 75, 38).buffer)[0];
const OVERSAMPLING = 2;
const GRID = 0.25; // m

/** Link-to-world transforms, 4 x 4 by rows, as `Tree.link_poses` computes them. */
function linkPoses(angles) {
  const { basis, parents } = DATA.robot,
    poses = [];
  angles.forEach((angle, axis) => {
    const weights = [1, Math.sin(angle), Math.cos(angle), angle];
    const own = sums((i, k) => weights[k] * basis[64 * axis + 16 * k + i]);
    const parent = poses[parents[axis]];
    poses.push(parent ? product(parent, own) : own);
  });
  return poses;
}

function sums(term) {
  return Array.from({ length: 16 }, (_, i) => term(i, 0) + term(i, 1) + term(i, 2) + term(i, 3));
}

function product(a, b) {
  return sums((i, k) => a[i - (i % 4) + k] * b[4 * k + (i % 4)]);
}

function transformed(m, points) {
  const out = new Float32Array(points.length);
  for (let i = 0; i < points.length; i += 3) {
    for (let row = 0; row < 3; row++) {
      const at = 4 * row;
      out[i + row] =
        m[at] * points[i] + m[at + 1] * points[i + 1] + m[at + 2] * points[i + 2] + m[at + 3];
    }
  }
  return out;
}

class Scene {
  constructor(canvas, changed) {
    this.canvas = canvas;
    this.raster = new Raster();
    this.marked = { axes: [], paint: PAINTS.failed };
    this.reset();
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      this.azimuth -= event.movementX / 120;
      this.elevation = clamp(this.elevation + event.movementY / 160, 0, Math.PI / 2);
      changed();
    };
    canvas.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom = clamp(this.zoom * (event.deltaY < 0 ? 1.12 : 1 / 1.12), 0.2, 4);
      changed();
    };
    canvas.ondblclick = () => {
      this.reset();
      changed();
    };
  }

  /** From the front right of where the robot first faces; among solids, from its right. */
  reset() {
    this.azimuth = DATA.tracks.result.angles[3] - (DATA.scene.solids.length ? 1.9 : 0.85);
    this.elevation = 0.3;
    this.zoom = 1;
  }

  draw(time) {
    const { pen, width, height } = surface(this.canvas);
    const roles = Object.keys(DATA.tracks),
      pane = Math.floor(width / roles.length);
    if (!pane || !height) return;
    roles.forEach((role, index) => {
      pen.save();
      pen.translate(index * pane, 0);
      pen.beginPath();
      pen.rect(0, 0, pane, height);
      pen.clip();
      this.drawPane(pen, pane, height, role, time);
      if (index)
        stroke(
          pen,
          [
            [0, 0],
            [0, height],
          ],
          COLOURS.rule,
          2,
        );
      pen.font = `600 ${pen.font.replace("11px", "14px")}`;
      label(pen, DATA.labels[role], 14, 22, "left", COLOURS[role]);
      pen.restore();
    });
  }

  drawPane(pen, width, height, role, time) {
    const track = DATA.tracks[role],
      size = track.height ?? DATA.robot.height;
    const around = [-0.6, -0.4, -0.2, 0, 0.2, 0.4, 0.6].map((s) => rowAt(track.com, time + s));
    const [x, y] = [0, 1].map((i) => around.reduce((sum, com) => sum + com[i], 0) / around.length);
    const scale = (this.zoom * Math.min(0.8 * height, 1.2 * width)) / size;
    const level = track.level ? rowAt(track.level, time)[0] : 0;
    const view = this.view([x, y, level + 0.47 * size], scale, width, height);
    const place = ([px, py, pz = 0]) => transformed(view, [px, py, pz]);

    this.drawFloor(pen, place, x, y, size);
    drawFootprints(pen, track, time, place);
    if (track.rods) return this.drawActor(pen, track, time, view, scale);
    const marked = role === "result" ? this.marked.axes : [];
    this.drawRobot(rowAt(track.angles, time), view, PAINTS[role], marked, width, height);
    pen.drawImage(this.raster.finish(), 0, 0, width, height);
    if (DATA.scene.solids.length) this.drawSolids(pen, view, width, height);
    const com = rowAt(track.com, time),
      zmp = [...zmpAt(track, time), level];
    stroke(pen, [place(zmp), place(com)], COLOURS.ink, 1, [3, 3]);
    dot(pen, place(com), 4.5, "#fff", COLOURS.ink);
    dot(pen, place(zmp), 4, COLOURS.ink, "#fff");
  }

  /** From the world to pixels right, pixels down and nearness, with `centre` in the middle. */
  view(centre, scale, width, height) {
    const [ca, sa] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [ce, se] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    const rows = [
      [-sa, ca, 0],
      [se * ca, se * sa, -ce],
      [ce * ca, ce * sa, se],
    ];
    const matrix = rows.flatMap((row, i) => {
      const offset = row.reduce((sum, value, k) => sum + value * centre[k], 0);
      return [...row.map((value) => scale * value), [width / 2, height / 2, 0][i] - scale * offset];
    });
    return [...matrix, 0, 0, 0, 1];
  }

  /** A grid that is fixed to the floor, and fades with the distance from (x, y). */
  drawFloor(pen, place, x, y, size) {
    const reach = Math.min(1.1 * size, 4),
      count = Math.ceil(reach / GRID);
    const [i0, j0] = [Math.round(x / GRID), Math.round(y / GRID)];
    for (let i = -count; i <= count; i++) {
      for (let j = -count; j <= count; j++) {
        const [px, py] = [(i0 + i) * GRID, (j0 + j) * GRID];
        pen.globalAlpha = clamp(1 - Math.hypot(px - x, py - y) / reach, 0, 1);
        stroke(
          pen,
          [
            [px + GRID, py],
            [px, py],
            [px, py + GRID],
          ].map(place),
          "#b9c2cd",
        );
      }
    }
    pen.globalAlpha = 1;
  }

  drawRobot(angles, view, paint, marked, width, height) {
    this.raster.clear(OVERSAMPLING * width, OVERSAMPLING * height);
    const fine = view.map((value, i) => (i < 12 ? OVERSAMPLING * value : value));
    const flat = product(fine, [1, 0, -0.12, 0, 0, 1, 0.2, 0, 0, 0, 0, 0, 0, 0, 0, 1]);
    flat.splice(8, 4, 0, 0, 0, -1e9);
    const links = linkPoses(angles);
    for (const { axis, corners, faces } of DATA.robot.parts) {
      const own = marked.includes(axis) ? this.marked.paint : paint;
      this.raster.draw(transformed(product(flat, links[axis]), corners), faces, () => SHADOW);
      this.raster.draw(transformed(product(fine, links[axis]), corners), faces, own);
    }
  }

  /** Into the robot's depth buffer. What they cover shows through them. */
  drawSolids(pen, view, width, height) {
    const fine = view.map((value, i) => (i < 12 ? OVERSAMPLING * value : value));
    for (const { corners, faces } of DATA.scene.solids) {
      this.raster.draw(transformed(fine, corners), faces, PAINTS.solid);
    }
    pen.globalAlpha = 0.72;
    pen.drawImage(this.raster.finish(), 0, 0, width, height);
    pen.globalAlpha = 1;
  }

  drawActor(pen, track, time, view, scale) {
    const ends = transformed(view, rowAt(track.rods, time));
    const rods = track.radii.map((radius, i) => {
      const [a, b] = [ends.slice(6 * i, 6 * i + 3), ends.slice(6 * i + 3, 6 * i + 6)];
      return { line: [a, [b[0] + 0.01, b[1]]], width: 2 * radius * scale, near: a[2] + b[2] };
    });
    pen.lineCap = "round";
    for (const { line, width } of rods.sort((a, b) => a.near - b.near)) {
      stroke(pen, line, "#a66d14", width);
      stroke(pen, line, COLOURS.input, Math.max(width - 2.5, 1));
    }
  }
}
