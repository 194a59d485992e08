// The flat pictures: charts over time, the floor from above, and the strip over the slider.

function element(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
}

const brief = (value) =>
  String(Number((Math.abs(value) < 1e-6 ? 0 : value).toPrecision(Math.abs(value) < 1000 ? 3 : 4)));

/** About `count` round numbers from `low` to `high`. */
function ticks(low, high, count) {
  const rough = (high - low) / count,
    decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(low / step),
    length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}

/** Call `seek` with the pointer's place in the canvas, while it is pressed. */
function onPress(canvas, seek) {
  canvas.onpointerdown = canvas.onpointermove = (event) => {
    if (event.buttons === 1) seek(event.offsetX, event.offsetY);
  };
}

class Chart {
  static MARGIN = { left: 42, right: 8, top: 16, bottom: 18 };

  constructor(parent, { title, views, guide }, seek, changed) {
    const section = element(parent, "section");
    element(section, "h2", "", title);
    Object.assign(this, { views, guide, choice: element(section, "select") });
    this.choice.ariaLabel = title;
    for (const view of views) element(this.choice, "option", "", view.name);
    this.choice.disabled = views.length === 1;
    this.canvas = element(section, "canvas");
    this.range = element(section, "p", "range");
    this.choice.onchange = () => {
      this.show(this.choice.selectedIndex);
      changed();
    };
    const { left, right } = Chart.MARGIN;
    onPress(this.canvas, (x) =>
      seek(timeAt((x - left) / (this.canvas.clientWidth - left - right))),
    );
    this.show(0);
  }

  show(index) {
    this.choice.selectedIndex = index;
    this.view = this.views[index];
    this.range.replaceChildren();
    for (const [role, { low, high }] of Object.entries(this.view.curves)) {
      const values = [...low, ...high].filter(Number.isFinite);
      const span = `${brief(Math.min(...values))} to ${brief(Math.max(...values))}`;
      element(this.range, "span", role, `${DATA.labels[role]} ${values.length ? span : "none"}`);
    }
    if (this.guide && this.view.limits.length) element(this.range, "span", "guide", this.guide);
  }

  draw(time) {
    const { pen, width, height } = surface(this.canvas),
      { left, right, top, bottom } = Chart.MARGIN;
    const {
        extent: [low, high],
        limits,
        curves,
        unit,
      } = this.view,
      floor = height - bottom;
    const x = (t) => left + shareOf(t) * (width - left - right);
    const y = (value) => floor - ((value - low) / (high - low)) * (floor - top);
    const level = (value) => [
      [left, y(value)],
      [width - right, y(value)],
    ];
    for (const value of ticks(low, high, 5)) {
      stroke(pen, level(value), COLOURS.rule);
      label(pen, value, left - 5, y(value), "right");
    }
    for (const t of ticks(DATA.start, DATA.end, width / 60)) {
      label(pen, `${t} s`, Math.min(x(t), width - 14), height - 7, "center");
    }
    label(pen, unit, 2, 6);
    pen.beginPath();
    pen.rect(left - 1, top, width - left - right + 2, floor - top);
    pen.clip();
    for (const [role, curve] of Object.entries(curves)) {
      const points = [...DATA.times[role]].flatMap((t, i) => {
        const ends = [
          [x(t), y(curve.low[i])],
          [x(t), y(curve.high[i])],
        ];
        return curve.low[i] < curve.low[i - 1] ? ends.reverse() : ends;
      });
      stroke(pen, points, DATA.lineColours[role], role === "result" ? 1.6 : 1.2);
    }
    for (const limit of limits)
      stroke(pen, level(limit), COLOURS[this.guide ? "faint" : "failed"], 1.2, [5, 4]);
    stroke(
      pen,
      [
        [x(time), top],
        [x(time), floor],
      ],
      COLOURS.ink,
    );
  }
}

/** The floor from above. Where a walk is too long to be seen whole, the view follows the robot. */
class Ground {
  constructor(canvas, legend, seek) {
    this.canvas = canvas;
    this.tracks = Object.entries(DATA.tracks).filter(([, track]) => track.zmp);
    for (const [role, track] of this.tracks) {
      const name = this.tracks.length > 1 ? `${DATA.labels[role]} ` : "";
      element(legend, "span", role, track.zmp.label);
      element(legend, "span", `${role} com`, `${name}CoM`);
    }
    const [[x0, y0], [x1, y1]] = DATA.ground;
    this.upright = y1 - y0 > x1 - x0;
    if (Math.min(x1 - x0, y1 - y0) > DATA.robot.height / 2) canvas.style.height = "340px";
    canvas.onclick = ({ offsetX, offsetY }) => {
      const away = this.path(DATA.tracks.result.com, 3).map(([x, y]) =>
        Math.hypot(x - offsetX, y - offsetY),
      );
      seek(timeAt(away.indexOf(Math.min(...away)) / (DATA.frames - 1)));
    };
  }

  path(values, width) {
    const point = (_, row) => this.place([values[width * row], values[width * row + 1]]);
    return Array.from({ length: values.length / width }, point);
  }

  draw(time) {
    const { pen, width, height } = surface(this.canvas);
    const turned = ([x, y]) => (this.upright ? [y, x] : [x, -y]);
    const [a, b] = DATA.ground.map(turned),
      now = turned(rowAt(DATA.tracks.result.com, time));
    const whole = Math.min(width / Math.abs(b[0] - a[0]), height / Math.abs(b[1] - a[1]));
    const scale = Math.max(whole, 400 / DATA.robot.height);
    const shift = [width, height].map((size, i) => {
      const middle = (a[i] + b[i]) / 2,
        slack = Math.max(Math.abs(b[i] - a[i]) - size / scale, 0) / 2;
      return size / 2 - scale * clamp(now[i], middle - slack, middle + slack);
    });
    this.place = (point) => turned(point).map((value, i) => scale * value + shift[i]);
    DATA.scene.greys.forEach((grey, face) => {
      const corners = this.path(DATA.scene.tops.subarray(6 * face, 6 * face + 6), 2);
      stroke(pen, [...corners, corners[0]], grey);
      pen.fillStyle = grey;
      pen.fill();
    });
    drawFootprints(pen, DATA.tracks.result, time, this.place);
    for (const [role, track] of this.tracks) {
      stroke(pen, this.path(track.com, 3), COLOURS[role], 1.2, [5, 3]);
      const zmp = this.path(track.zmp.points, 2);
      stroke(pen, zmp, DATA.lineColours[role], role === "result" ? 1.7 : 1.2);
    }
    for (const [role, track] of this.tracks) {
      dot(pen, this.place(rowAt(track.com, time)), 4.5, "#fff", COLOURS[role]);
      dot(pen, this.place(zmpAt(track, time)), 5, COLOURS[role], "#fff");
    }
    stroke(
      pen,
      [
        [2, height - 7],
        [2 + 0.1 * scale, height - 7],
      ],
      COLOURS.faint,
      2,
    );
    label(pen, `0.1 m · ${this.upright ? "y →  x ↓" : "x →  y ↑"}`, 8 + 0.1 * scale, height - 7);
  }
}

/** The stances of the left and the right foot, under the times at which a check fails. */
function drawPhases(canvas) {
  const { pen, width } = surface(canvas),
    thumb = 8;
  const bar = (start, end, top, colour) => {
    const [from, to] = [start, end].map((t) => thumb + shareOf(t) * (width - 2 * thumb));
    pen.fillStyle = colour;
    pen.fillRect(from - 1, top, to - from + 2, 4);
  };
  for (const [start, end] of DATA.failing) bar(start, end, 0, COLOURS.failed);
  for (const { foot, start, end } of DATA.tracks.result.footprints)
    bar(start, end, 7 + 6 * foot, "#aeb9c7");
}
