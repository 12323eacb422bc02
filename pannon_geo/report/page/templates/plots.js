// Draws the charts of page/plots.py as SVG.
const WIDTH = 400;

function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length).map((_, index) => letters.charCodeAt(index));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function shape(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function scaleOf(axis, start, end) {
  const bend = axis.log ? Math.log10 : (value) => value;
  const [low, high] = axis.limits.map(bend);
  return (value) => +(start + ((end - start) * (bend(value) - low)) / (high - low)).toFixed(1);
}

function ticksOf(axis, most) {
  const [low, high] = axis.limits;
  const within = (values) =>
    values.map((value) => +value.toPrecision(10)).filter((value) => value >= low && value <= high);
  if (axis.log) {
    const powers = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) powers.push(10 ** power);
    for (const steps of [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]]) {
      const ticks = within(powers.flatMap((power) => steps.map((step) => step * power)));
      if (ticks.length > most && steps.length > 1) continue;
      if (ticks.length > 1) return ticks.filter((_, index) => index % Math.ceil(ticks.length / most) === 0);
    }
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((each) => (high - low) / (each * power) <= most);
  const first = Math.ceil(low / step);
  return within(Array.from({ length: most + 1 }, (_, index) => (first + index) * step));
}

function tickText(value, axis) {
  if (!axis.log || (value >= 0.001 && value < 1e5)) return String(value).replace("-", "−");
  const [digits, power] = value.toExponential().split("e");
  const raised = [...String(+power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
  return `${digits === "1" ? "" : `${digits}×`}10${raised}`;
}

// A row's name, on two lines if it is long.
function linesOf(name) {
  if (name.length <= 32) return [name];
  const space = name.lastIndexOf(" ", 32);
  const cut = space > 0 ? space : 32;
  const rest = name.slice(cut).trim();
  return [name.slice(0, cut), rest.length > 32 ? `${rest.slice(0, 31)}…` : rest];
}

// A mark's strokes, its pale or solid area, and its dots, as SVG paths.
function pathsOf(mark, x, y, top, bottom) {
  const each = (draw) => (mark.x ?? mark.low).map((_, row) => draw(row)).join("");
  const [X, Y] = [(row) => x(mark.x[row]), (row) => y(mark.y[row])];
  const dots = () => each((row) => `M${X(row)},${Y(row)}h0`);
  const box = (left, right, upper, lower) => `M${left},${upper}H${right}V${lower}H${left}z`;
  switch (mark.kind) {
    case "line":
      return { line: each((row) => `${row ? "L" : "M"}${X(row)},${Y(row)}`) };
    case "step":
      return { line: each((row) => (row ? `H${X(row)}V${Y(row)}` : `M${X(row)},${Y(row)}`)) };
    case "rule":
      return { thin: each((row) => `M${X(row)},${top}V${bottom}`) };
    case "points":
      return { whiskers: mark.low && each((row) => `M${X(row)},${y(mark.low[row])}V${y(mark.high[row])}`), dots: dots() };
    case "band": {
      const edge = (values) => values.map((value, row) => `${X(row)},${y(value)}`);
      return { pale: `M${[...edge(mark.low), ...edge(mark.high).reverse()].join("L")}z` };
    }
    case "shade":
      return { pale: box(x(mark.low[0]), x(mark.high[0]), top, bottom) };
    case "bars": {
      const half = 0.45 * (X(1) - X(0));
      return { solid: each((row) => box(X(row) - half, X(row) + half, y(mark.low[row]), y(mark.high[row]))) };
    }
    case "spans":
      return mark.x
        ? { line: each((row) => `M${x(mark.low[row])},${Y(row)}H${x(mark.high[row])}`), dots: dots() }
        : { solid: each((row) => box(x(mark.low[row]), x(mark.high[row]), Y(row) - 6, Y(row) + 6)) };
  }
}

function paint(parent, mark, paths) {
  for (const [kind, d] of Object.entries(paths)) {
    if (d) shape(parent, "path", { d, class: `${kind}${mark.dashed ? " dashed" : ""}`, color: mark.colour });
  }
}

function keyOf(marks) {
  const key = document.createElement("div");
  key.className = "key";
  for (const mark of marks.filter((each) => each.label)) {
    const entry = key.appendChild(document.createElement("span"));
    const [line, area, dots] = ["M0,6H18", "M0,1H18V11H0z", "M9,6h0"];
    const sample = {
      points: { dots }, rule: { thin: "M9,0V12" }, band: { pale: area }, shade: { pale: area },
      bars: { solid: area }, spans: mark.x ? { line, dots } : { solid: area },
    }[mark.kind] ?? { line };
    paint(shape(entry, "svg", { viewBox: "0 0 18 12", "aria-hidden": true }), mark, sample);
    entry.append(mark.label);
  }
  return key;
}

function drawPlot(figure, { x: across, y: up, marks }) {
  const rows = up.names?.map(linesOf);
  const values = rows ? [] : ticksOf(up, 6);
  const longest = Math.max(...(rows?.flat() ?? values.map((v) => tickText(v, up))).map((text) => text.length));
  const [left, right, top] = [(rows ? 8 + 5.9 * longest : 28 + 6.5 * longest), WIDTH - 12, 6];
  const bottom = top + (rows ? rows.length * (rows.some((lines) => lines[1]) ? 21 : 18) : 170);
  const [x, y] = [scaleOf(across, left, right), scaleOf(up, bottom, top)];
  const title = figure.querySelector("h4");
  const svg = shape(figure, "svg", { viewBox: `0 0 ${WIDTH} ${bottom + 36}`, role: "img", "aria-label": title.textContent });
  title.after(keyOf(marks), svg);

  let grid = "";
  for (const value of ticksOf(across, rows ? 5 : 7)) {
    grid += `M${x(value)},${top}V${bottom + 3}`;
    shape(svg, "text", { x: x(value), y: bottom + 15 }, tickText(value, across));
  }
  for (const value of values) {
    grid += `M${left - 3},${y(value)}H${right}`;
    shape(svg, "text", { x: left - 6, y: y(value) + 3.5, class: "end" }, tickText(value, up));
  }
  rows?.forEach((lines, row) => lines.forEach((text, line) => {
    const offset = 3.5 + 10 * line - 5 * (lines.length - 1);
    shape(svg, "text", { x: left - 6, y: y(row) + offset, class: "end name" }, text);
  }));
  shape(svg, "path", { d: grid, class: "grid" });
  shape(svg, "text", { x: (left + right) / 2, y: bottom + 31 }, across.label);
  if (!rows) shape(svg, "text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, up.label);
  // An SVG within another cuts off what lies beyond it.
  const frame = { x: left, y: top, width: right - left, height: bottom - top };
  const inside = shape(svg, "svg", { ...frame, viewBox: Object.values(frame).join(" ") });
  for (const mark of marks) paint(inside, mark, pathsOf(mark, x, y, top, bottom));
  shape(svg, "path", { d: `M${left},${top}V${bottom}H${right}`, class: "thin" });
}

async function drawPlots(parent) {
  const figures = [...parent.querySelectorAll(".plot")];
  const numbers = await Promise.all(figures.map((figure) => unpack(figure.dataset.plot)));
  figures.forEach((figure, index) => drawPlot(figure, numbers[index]));
}

drawPlots(document);
