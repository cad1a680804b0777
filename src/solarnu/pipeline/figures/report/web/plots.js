// The explorer's two plots.
"use strict";

// Okabe and Ito's colours, as in the figures. The markers tell the sites apart without them.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const MARKERS = ["circle", "square", "diamond", "triangle-up", "x"];
const GREY = "#6b7682";
const FAINT_GREY = "#c3cad1";
const AXIS_STYLE = {
  gridcolor: "#e8ecf0",
  zerolinecolor: FAINT_GREY,
  showline: true,
  linecolor: GREY,
  ticks: "outside",
  automargin: true,
};
// The check boxes choose the sites, so a click on the legend does not.
const LEGEND = {
  orientation: "h",
  x: 0,
  y: 0,
  yref: "container",
  yanchor: "bottom",
  tracegroupgap: 0,
  itemclick: false,
  itemdoubleclick: false,
};
const LINES_AT_MOST = 2; // a source with more energies is a continuum

// Named one by one, since Plotly's own set has a button that uploads the plot.
const PLOT_CONFIG = { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };

// Plotly reads tags, %{templates} and $TeX$ in a name, but shows an entity as its character.
function asPlainText(name) {
  return name.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
}

// `site.style` numbers its colour and marker. The day is dashed, with hollow markers.
function siteTrace(site, energiesMev, values, { isDay = false, hover }) {
  const color = COLOURS[site.style % COLOURS.length];
  const symbol = MARKERS[site.style % MARKERS.length] + (isDay ? "-open" : "");
  const isLines = energiesMev.length <= LINES_AT_MOST;
  return {
    x: energiesMev,
    y: values,
    name: asPlainText(site.name),
    legendgroup: String(site.style),
    showlegend: !isDay || !site.peeNight,
    mode: isLines ? "markers" : "lines+markers",
    line: { color, width: 1.75, dash: isDay ? "dash" : "solid" },
    marker: { color, symbol, size: isLines ? 10 : 6, maxdisplayed: isLines ? 0 : 7 },
    hovertemplate: `%{fullData.name}<br>%{x:.3f} MeV: ${hover}<extra></extra>`,
  };
}

// Where the first site's curve lies at the run's parameters, so that a change is seen as one.
function referenceTrace(site, energiesMev, values) {
  return {
    x: energiesMev,
    y: values,
    name: `${asPlainText(site.name)}, as in the run`,
    mode: energiesMev.length <= LINES_AT_MOST ? "markers" : "lines",
    line: { color: GREY, width: 1.25, dash: "dot" },
    marker: { color: GREY, symbol: "line-ew-open", size: 16 },
    hoverinfo: "skip",
  };
}

// Where the table below reads the curves.
function energyMark(energyMev) {
  const line = { color: FAINT_GREY, width: 1 };
  return { type: "line", x0: energyMev, x1: energyMev, yref: "paper", y0: 0, y1: 1, layer: "below", line };
}

function layoutOf(view, title, yaxis, traces) {
  const isEmpty = traces.length === 0;
  const axis = { ...AXIS_STYLE, visible: !isEmpty };
  const whyEmpty = view.sites.length ? "An asymmetry needs both a day and a night." : "Pick a site.";
  const isNarrow = view.widthPx < 400;
  // The legend lies under the axes, which must not shrink as it grows.
  const entries = traces.filter((trace) => trace.showlegend !== false).length;
  const legendRows = Math.ceil(entries / (isNarrow ? 3 : 4));
  const bottomPx = 56 + 20 * legendRows;
  return {
    width: view.widthPx,
    height: (isNarrow ? 250 : 310) + bottomPx,
    margin: { l: 56, r: 8, t: 30, b: bottomPx },
    font: { family: "system-ui, sans-serif", size: isNarrow ? 11 : 12.5, color: "#1c2530" },
    title: { text: title, x: 0, xref: "paper", font: { size: isNarrow ? 11.5 : 13.5 } },
    xaxis: { ...axis, title: { text: "Neutrino energy (MeV)", standoff: 6 }, range: [0, 1.03 * view.energiesMev.at(-1)] },
    yaxis: { ...axis, exponentformat: "power", ...yaxis },
    showlegend: true,
    legend: LEGEND,
    shapes: isEmpty ? [] : [energyMark(view.energyMev)],
    annotations: isEmpty ? [{ text: whyEmpty, xref: "paper", yref: "paper", showarrow: false }] : [],
    hovermode: "closest",
    // On a touch screen, a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    uirevision: view.source + title, // keeps the reader's zoom while the sliders move
  };
}

// A site that has no day, or no night, lacks those curves.
function drawSurvival(element, view) {
  const traces = [];
  for (const site of view.sites) {
    const { peeDay, peeNight } = site;
    if (peeNight) traces.push(siteTrace(site, view.energiesMev, peeNight, { hover: "%{y:.4f} by night" }));
    if (peeDay) traces.push(siteTrace(site, view.energiesMev, peeDay, { isDay: true, hover: "%{y:.4f} by day" }));
  }
  const reference = view.reference;
  if (reference?.peeNight) traces.push(referenceTrace(reference, view.energiesMev, reference.peeNight));
  const isLines = view.energiesMev.length <= LINES_AT_MOST;
  const title = `${view.source} by night (solid) and by day (${isLines ? "hollow" : "dashed"})`;
  const yaxis = { title: { text: "Survival probability <i>P</i><sub>ee</sub>" } };
  Plotly.react(element, traces, layoutOf(view, title, yaxis, traces), PLOT_CONFIG);
}

function drawAsymmetry(element, view) {
  const traces = view.sites
    .filter((site) => site.asymmetry)
    .map((site) => siteTrace(site, view.energiesMev, site.asymmetry, { hover: "%{y:.3r} %" }));
  const reference = view.reference;
  if (reference?.asymmetry) traces.push(referenceTrace(reference, view.energiesMev, reference.asymmetry));
  const title = `${view.source} asymmetry, ${view.isAt1Au ? "with the Sun at 1 AU" : "with the orbit's part"}`;
  const symbol = view.isAt1Au ? "<i>A</i><sub>osc</sub>" : "<i>A</i>";
  const yaxis = { title: { text: `Night–day asymmetry ${symbol} (%)` }, rangemode: "tozero" };
  Plotly.react(element, traces, layoutOf(view, title, yaxis, traces), PLOT_CONFIG);
}
