const AXIS = {
  automargin: true, ticklabelstandoff: 5, gridcolor: "#e9edf1", zerolinecolor: "#9aa5b1",
  title: { standoff: 8, font: { size: 12 } },
};
const LOOK = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2733" },
  colorway: PALETTE, xaxis: AXIS, yaxis: AXIS, hovermode: "x unified",
  margin: { l: 72, r: 8, t: 10, b: 24 },
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal", maxheight: 400 },
};
const CONFIG = { displayModeBar: false, showTips: false };
const TOUCH = matchMedia("(pointer: coarse)").matches;

// A hidden frame has no width, and plotly throws on that.
const widthOf = (holder) => Math.max(holder.clientWidth, 240);

const plotsIn = (holder) => holder.querySelectorAll(".js-plotly-plot");

// Words are always set as text, since some are the user's own.
function element(tag, className, textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

// A plot under its heading, key and note, if it has them. Unlike plotly's legend, these wrap well.
function framed(div, { heading, key = [], note }) {
  const [frame, top] = [element("div", "panel"), element("div", "key")];
  if (heading) top.append(element("h4", "", heading));
  for (const [name, colour] of key) {
    top.appendChild(element("span", "", name)).style.setProperty("--colour", colour);
  }
  if (top.firstChild) frame.append(top);
  if (note) frame.append(element("p", "", note));
  frame.append(div);
  return frame;
}

function draw(holder, plots) {
  // Later, since plotly may not have finished drawing them.
  for (const old of plotsIn(holder)) setTimeout(() => Plotly.purge(old));
  const divs = plots.map(() => element("div", ""));
  holder.replaceChildren(...divs.map((div, place) => framed(div, plots[place])));
  plots.forEach(({ data, layout, legend }, place) => {
    // On a phone a drag scrolls the page, except across a time axis, where it zooms.
    const dragmode = TOUCH && !layout.yaxis.fixedrange ? false : "zoom";
    const whole = { template: { layout: LOOK }, width: widthOf(holder), dragmode, ...layout };
    // On a phone a legend takes a line for each name, which must not come out of the plot.
    if (legend && whole.width < 520) whole.height += 19 * Math.max(data.length - 2, 0);
    Plotly.newPlot(divs[place], data, legend ? { ...whole, showlegend: true } : whole, CONFIG);
  });
  if (divs.length > 1) zoomTogether(divs);
}

function zoomTogether(divs) {
  const full = [...divs[0].layout.xaxis.range];
  const show = (range) => divs.forEach((div) => Plotly.update(div, {}, { "xaxis.range": [...range] }));
  show(full);
  for (const div of divs) {
    div.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis"))) {
        show(change["xaxis.autorange"] ? full : div.layout.xaxis.range);
      }
    });
  }
}

function mount(chart) {
  const views = JSON.parse(chart.firstElementChild.textContent);
  const [tabs, holder] = [element("div", "tabs"), element("div", "")];
  const commentaries = chart.querySelectorAll(".commentary");
  for (const [place, [name, plots]] of views.entries()) {
    const button = tabs.appendChild(element("button", "", name));
    button.onclick = () => {
      for (const each of tabs.children) each.setAttribute("aria-pressed", each === button);
      commentaries.forEach((each, its) => (each.hidden = its !== place));
      commentaries[place]?.firstElementChild.after(holder);
      draw(holder, structuredClone(plots));
    };
  }
  if (views.length > 1 || commentaries.length) chart.firstElementChild.after(tabs);
  chart.append(holder);
  tabs.firstChild?.click();
  chart.refit = () => {
    const [first] = plotsIn(holder);
    const stale = first && first.layout.width !== widthOf(holder);
    if (stale) tabs.querySelector('[aria-pressed="true"]').click();
  };
}

// Drawn afresh, since plotly misplaces a wrapped legend when it only resizes.
function fit() {
  for (const chart of document.querySelectorAll(".chart")) chart.refit();
}

function printing(on) {
  document.body.classList.toggle("printing", on);
  if (on) document.querySelectorAll("details").forEach((each) => (each.open = true));
  fit();
}

document.querySelectorAll(".chart").forEach(mount);
fit();
let pending;
addEventListener("resize", () => {
  clearTimeout(pending);
  pending = setTimeout(fit, 150);
});
addEventListener("beforeprint", () => printing(true));
addEventListener("afterprint", () => printing(false));
