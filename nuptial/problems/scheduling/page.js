// Draws `plan`, which page.py writes. Users' texts reach the page only as text nodes.
const byId = (id) => document.getElementById(id);
const chart = byId("chart"), axis = byId("axis");
const LETTER = 7; // about the width of one, in pixels
const listRows = [...document.querySelectorAll(".list tbody tr")]; // one for each step, in order
const steps = plan.job.map((_, step) => step);
const margin = 0.02 * (plan.limits[1] - plan.limits[0]) || 1;
const whole = [plan.limits[0] - margin, plan.limits[1] + margin];
let [from, to] = whole, chosen = null, matches = null, gutter = 0, width = 0;

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const pixel = (place) => gutter + ((place - from) / (to - from)) * (width - gutter);
const placeAt = (x) => from + ((x - gutter) / (width - gutter)) * (to - from);
const visible = (place) => from <= place && place <= to;

function shortened(text, room) {
  const letters = [...text], most = Math.floor(room / LETTER);
  if (letters.length <= most) return text;
  return most > 4 ? letters.slice(0, most - 1).join("") + "…" : "";
}

// Draws what is visible of a stretch of time, and returns it; null if nothing is.
function box(left, right, y, height, attributes) {
  if (right < from || left > to) return null;
  const x = pixel(Math.max(left, from)), room = Math.max(pixel(Math.min(right, to)) - x, 1.5);
  return add(chart, "rect", { x, y, width: room, height, ...attributes });
}

function ticks() {
  const scale = (width - gutter) / (to - from);
  if (plan.days.length) {
    const step = [1, 5, 15, 30, 60, 120].find((each) => each * plan.minute * scale > 42);
    const two = (number) => String(number).padStart(2, "0");
    const clocks = plan.clocks.filter(([, minute]) => minute % step === 0);
    return clocks.map(([place, m]) => [place, `${two(Math.floor(m / 60))}:${two(m % 60)}`]);
  }
  const power = 10 ** Math.floor(Math.log10(80 / scale));
  const step = power * [1, 2, 5, 10].find((each) => each * power * scale >= 80), found = [];
  for (let k = Math.ceil(from / step); k * step <= to && found.length < 200; k++) {
    found.push([k * step, String(Number((k * step).toPrecision(12)))]);
  }
  return found;
}

function drawAxis(height) {
  const label = (marks, y, stroke, weight) => {
    let free = -Infinity;
    for (const [place, text] of marks) {
      if (!visible(place) || pixel(place) < free) continue;
      const x = pixel(place);
      free = x + LETTER * text.length + 4;
      add(axis, "text", { x: x + 2, y, "font-weight": weight }, text);
      add(chart, "line", { x1: x, x2: x, y1: 0, y2: height, stroke });
    }
  };
  const today = plan.days.findLast(([place]) => place < from);
  const next = plan.days.find(([place]) => place >= from);
  const sticks = today && (!next || pixel(next[0]) > gutter + 110);
  label(ticks(), 34, "#eee", "normal");
  label(sticks ? [[from, today[1]], ...plan.days] : plan.days, 16, "#bbb", "bold");
}

function drawClosed(height) {
  for (const [left, right, days] of plan.closed) {
    const band = box(left, right, 0, height, { class: "closed" });
    if (band && days && band.width.baseVal.value > 5.5 * days.length) {
      const x = band.x.baseVal.value + band.width.baseVal.value / 2;
      add(axis, "text", { x, y: 16, "text-anchor": "middle", fill: "#666", "font-size": 10 }, days);
    }
  }
}

function drawStep(step, y, size, text) {
  const job = plan.job[step];
  if (plan.setup[step] < plan.left[step]) {
    box(plan.setup[step], plan.left[step], y + 0.3 * size, 0.4 * size, { fill: "#999" });
  }
  const state = job === chosen ? " chosen" : matches && !matches.has(job) ? " dim" : "";
  const style = { class: "bar" + state, fill: plan.colours[plan.colour[step]], "data-job": job };
  const bar = box(plan.left[step], plan.right[step], y + 0.12 * size, 0.76 * size, style);
  if (!bar) return null;
  add(bar, "title", {}, plan.jobs[job]);
  const x = Number(bar.getAttribute("x")), room = Number(bar.getAttribute("width"));
  return [{ x: x + 3, y: y + size / 2 + 4, class: "name" }, shortened(text, room - 4)];
}

function drawDue(job, y, size) {
  if (plan.due[job] === null || !visible(plan.due[job])) return;
  const d = `M${pixel(plan.due[job])} ${y + size / 2 - 6}l6 6l-6 6l-6 -6z`;
  add(chart, "path", { d, class: "due", stroke: "#fff" });
}

function draw() {
  const byJob = byId("view").value === "jobs", names = byJob ? plan.jobs : plan.machines;
  const size = byJob ? 22 : 34, height = size * names.length, frame = byId("rows");
  const longest = names.reduce((most, name) => Math.max(most, name.length), 2);
  width = frame.clientWidth;
  gutter = Math.min(LETTER * longest + 16, width / 3);
  for (const [svg, tall] of [[axis, 40], [chart, height]]) {
    svg.replaceChildren();
    const sizes = { width, height: tall, viewBox: `0 0 ${width} ${tall}` };
    for (const [name, value] of Object.entries(sizes)) svg.setAttribute(name, value);
  }
  drawAxis(height);
  // Of very many rows, only those near the window are drawn.
  const near = (row) => names.length < 300 || Math.abs(row * size - frame.scrollTop) < 2 * innerHeight;
  names.forEach((name, row) => {
    if (near(row)) add(chart, "text", { x: 2, y: (row + 0.5) * size + 4 }, shortened(name, gutter - 6));
  });
  for (const [lane, left, right] of byJob ? [] : plan.down) {
    const bar = box(left, right, lane * size, size, { fill: "#444" });
    if (bar) add(bar, "title", {}, "down");
  }
  const labels = steps.map((step) => {
    const row = byJob ? plan.job[step] : plan.lane[step];
    const text = byJob ? plan.machines[plan.lane[step]] : plan.jobs[plan.job[step]];
    return near(row) && drawStep(step, row * size, size, text);
  });
  drawClosed(height);
  for (const label of labels) if (label && label[1]) add(chart, "text", ...label);
  if (byJob) names.forEach((_, job) => near(job) && drawDue(job, job * size, size));
  else if (chosen !== null) drawDue(chosen, size * plan.lane[plan.job.lastIndexOf(chosen)], size);
}

function choose(job) {
  chosen = job;
  const details = byId("details");
  details.replaceChildren();
  listRows.forEach((row, step) => row.classList.toggle("chosen", plan.job[step] === job));
  if (job !== null) {
    const own = steps.filter((step) => plan.job[step] === job);
    own.sort((a, b) => plan.left[a] - plan.left[b]);
    add(details, "h2", {}, plan.jobs[job]);
    const table = add(details, "table"), head = add(add(table, "thead"), "tr");
    const body = add(table, "tbody"), rows = own.map(() => add(body, "tr"));
    for (const [heading, texts] of plan.details) {
      if (!own.some((step) => texts[step])) continue;
      add(head, "th", {}, heading);
      own.forEach((step, k) => add(rows[k], "td", {}, texts[step]));
    }
  }
  draw();
}

function show(left, span) {
  const most = whole[1] - whole[0];
  span = Math.min(Math.max(span, most * 1e-6), most);
  from = Math.min(Math.max(left, whole[0]), whole[1] - span);
  to = from + span;
  draw();
}

const zoom = (factor, at = (from + to) / 2) => show(at - (at - from) * factor, (to - from) * factor);
byId("in").onclick = () => zoom(0.5);
byId("out").onclick = () => zoom(2);
byId("fit").onclick = () => zoom(1e7);
byId("view").onchange = window.onresize = draw;
byId("rows").onscroll = () => plan.jobs.length >= 300 && draw();
chart.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.25 : 0.8, placeAt(event.clientX - chart.getBoundingClientRect().left));
}, { passive: false });
chart.onpointerdown = (down) => {
  const job = down.target.dataset.job, left = from, span = to - from;
  let dragged = false;
  chart.setPointerCapture(down.pointerId);
  chart.onpointermove = (event) => {
    dragged ||= Math.abs(event.clientX - down.clientX) > 3;
    if (dragged) show(left - ((event.clientX - down.clientX) * span) / (width - gutter), span);
  };
  chart.onpointerup = chart.onpointercancel = (event) => {
    chart.onpointermove = null;
    if (!dragged && event.type === "pointerup") choose(job === undefined ? null : Number(job));
  };
};
byId("find").oninput = ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  const found = [...plan.jobs.keys()].filter((job) => plan.jobs[job].toLowerCase().includes(wanted));
  matches = wanted ? new Set(found) : null;
  const exact = found.find((job) => plan.jobs[job].toLowerCase() === wanted);
  choose(exact ?? (wanted && found.length === 1 ? found[0] : null));
};
listRows.forEach((row, step) => {
  row.onclick = () => {
    choose(plan.job[step]);
    byId("details").scrollIntoView({ block: "nearest" });
  };
});

const keys = plan.sides.map((side, k) => [side, plan.colours[k], plan.colour.includes(k)]);
keys.push(["setup", "#999", steps.some((step) => plan.setup[step] < plan.left[step])]);
keys.push(["down", "#444", plan.down.length], ["closed", "#ddd", plan.closed.length]);
for (const [name, colour, used] of keys) {
  if (!used) continue;
  const key = add(byId("legend"), "span");
  add(key, "i").style.background = colour;
  key.append(name);
}
if (plan.due.some((due) => due !== null)) add(byId("legend"), "span", {}, "◆ due date");
draw();
