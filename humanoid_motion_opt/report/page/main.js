// One instant for all pictures, and the controls that set it.

// Checks that name a foot, and the view of the ground force that shows them.
const FOOT_VIEWS = {
  unilateral_contact: "vertical",
  force_continuity: "vertical",
  friction: "friction",
};

const slider = Object.assign(byId("time"), { min: DATA.start, max: DATA.end });
const scene = new Scene(byId("scene"), redraw);
const ground = new Ground(byId("ground"), byId("legend"), stopAt);
const charts = DATA.charts.map((chart) => new Chart(byId("charts"), chart, stopAt, redraw));
let now = DATA.start;
let playback = null; // The pending animation frame, while it plays.

function redraw() {
  slider.value = now;
  byId("clock").value = `${now.toFixed(3)} s`;
  for (const picture of [scene, ground, ...charts]) picture.draw(now);
}

function stopAt(time) {
  cancelAnimationFrame(playback);
  playback = null;
  byId("play").textContent = "Play";
  now = clamp(time, DATA.start, DATA.end);
  redraw();
}

function play() {
  if (now >= DATA.end) now = DATA.start;
  let before;
  const advance = (stamp) => {
    now += (byId("speed").value * (stamp - (before ?? stamp))) / 1000;
    before = stamp;
    if (now >= DATA.end) return stopAt(now);
    playback = requestAnimationFrame(advance);
    redraw();
  };
  playback = requestAnimationFrame(advance);
  byId("play").textContent = "Pause";
}

/** Go to a line of the certificate: its instant, its links, and its joint's or foot's curves. */
function visit(button) {
  const { time, where, check } = button.dataset,
    names = [where, ...where.split(" and ")];
  document.querySelector(".chosen")?.classList.remove("chosen");
  button.classList.add("chosen");
  scene.marked = {
    axes: DATA.robot.axes.filter(([name]) => names.includes(name)).map(([, axis]) => axis),
    paint: button.matches(".violation") ? PAINTS.failed : PAINTS.passed,
  };
  const views = [where, `${FOOT_VIEWS[check]}, ${where.replace("_", " ")}`];
  for (const chart of charts) {
    chart.show(
      Math.max(
        chart.views.findLastIndex((view) => views.includes(view.name)),
        0,
      ),
    );
  }
  stopAt(Number(time));
}

const toggle = () => (playback === null ? play() : stopAt(now));
byId("play").onclick = toggle;
slider.oninput = () => stopAt(slider.valueAsNumber);
for (const button of document.querySelectorAll("[data-time]")) button.onclick = () => visit(button);
addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
  if (step) stopAt(now + step * (event.shiftKey ? 0.2 : 0.02));
  else if (event.key === " " && !event.target.matches("button, summary")) toggle();
  else return;
  event.preventDefault();
});

function layOut() {
  drawPhases(byId("phases"));
  redraw();
}
addEventListener("resize", layOut);
layOut();
