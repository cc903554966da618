document.querySelectorAll(".explorer > .still:not(.for-paper)").forEach((still) => {
  const source = still.parentNode.querySelector("script[type='application/json']");
  if (!source) return; // JupyterLab strips the scripts of an output that it does not trust
  const model = JSON.parse(source.textContent);
  const chosen = model.controls.map((control) => control.start);

  function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }
  const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const stroke = (d, [, colour, kind]) => svg("path", { d, class: kind, style: `--pen: ${colour}` });

  function slider(control, position) {
    const input = html("input", { type: "range", max: control.values.length - 1, value: control.start });
    const reading = html("span", { "aria-hidden": true });
    function read() {
      chosen[position] = input.valueAsNumber;
      reading.textContent = control.values[chosen[position]];
      input.setAttribute("aria-valuetext", reading.textContent);
    }
    input.addEventListener("input", read);
    read();
    return html("label", { class: "slider" }, html("b", {}, control.label), reading, input);
  }

  function choice(control, position) {
    const options = control.values.map((text, value) => {
      const input = html("input", { type: "radio", name: `choice-${position}` });
      input.checked = value === control.start;
      input.addEventListener("input", () => (chosen[position] = value));
      return html("label", { class: "option" }, input, text);
    });
    return html("fieldset", {}, html("legend", {}, control.label), ...options);
  }

  // Positions are in per cent and strokes are not scaled, so text keeps its size at any width.
  function chart({ x, y }) {
    const frame = svg("svg", { role: "img" }, svg("rect", { width: "100%", height: "100%" }));
    frame.setAttribute("aria-label", `${y.label} against ${x.label}. The sentence below reads it out.`);
    for (const [step, text] of x.ticks) {
      const at = `${(100 * step) / model.grid}%`;
      frame.append(svg("line", { x1: at, x2: at, y2: "100%" }));
      frame.append(svg("text", { class: "x", x: at, y: "100%", dy: 18, "text-anchor": "middle" }, text));
    }
    for (const [step, text] of y.ticks) {
      const at = `${100 - (100 * step) / model.grid}%`;
      frame.append(svg("line", { y1: at, y2: at, x2: "100%" }));
      frame.append(svg("text", { class: "y", x: -6, y: at, dy: 4, "text-anchor": "end" }, text));
    }
    frame.append(marks);
    return [
      html("div", { class: "axis-title" }, y.label),
      html("div", { class: "chart" }, frame),
      html("div", { class: "axis-title x" }, x.label),
      legend,
    ];
  }

  function update() {
    const state = model.controls.reduce((sum, control, i) => sum * control.values.length + chosen[i], 0);
    const [sentence, drawn, table] = model.states[state];
    status.textContent = sentence;
    counts.innerHTML = model.tables[table]; // its text was escaped when it was written
    marks.replaceChildren(...drawn.map(([path, pen]) => stroke(model.paths[path], model.pens[pen])));
    const entries = new Map();
    for (const [, number] of drawn) {
      const pen = model.pens[number];
      const [label, , kind] = pen;
      if (!label || entries.has(label)) continue;
      const sample = stroke(kind === "point" ? "M13 6h0" : "M1 6h24", pen);
      entries.set(label, html("span", {}, svg("svg", { "aria-hidden": true }, sample), label));
    }
    legend.replaceChildren(...entries.values());
  }

  const marks = svg("svg", { viewBox: `0 0 ${model.grid} ${model.grid}`, preserveAspectRatio: "none" });
  const legend = html("div", { class: "legend" });
  const status = html("p", { role: "status", "aria-live": "polite" });
  const counts = html("div", { class: "counts" });
  const form = html("form", { autocomplete: "off" }); // keeps its radio buttons from another's
  form.append(...model.controls.map((control, i) => (control.slider ? slider : choice)(control, i)));
  // Or JupyterLab would take the arrow keys, to move between cells.
  for (const input of form.querySelectorAll("input")) input.dataset.lmSuppressShortcuts = true;
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
  update();
  still.classList.add("for-paper");
  still.before(html("div", { class: "live" }, form, ...(model.axes ? chart(model.axes) : []), status, counts));
});
