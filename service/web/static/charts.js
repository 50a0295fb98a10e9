// Draw charts: {title, x_title, y_title, series: [{name, x, y, style, colour}], logarithmic: ["x"], labels: [{x, y, text, side}]}.

export const COLOURS = ["#0b62a4", "#d55e00", "#009e73", "#b0509a", "#c28500", "#56b4e9", "#7a5fd0", "#444444"];

const STYLES = {
  line: { mode: "lines", line: { width: 1.8 } },
  thin: { mode: "lines", line: { width: 1.1 } },
  dashed: { mode: "lines", line: { width: 1.4, dash: "dash" } },
  limit: { mode: "lines", line: { width: 1.4, dash: "dot" } },
  held: { mode: "lines", line: { width: 1.8, shape: "hv" } },
  setpoint: { mode: "lines", line: { width: 1.4, dash: "dash", shape: "hv" } },
  dots: { mode: "markers", marker: { size: 3.5, opacity: 0.65 } },
  points: { mode: "markers", marker: { size: 10 } },
  marked: { mode: "lines+markers", line: { width: 2 }, marker: { size: 7 } },
  band: { mode: "none", fill: "toself", fillcolor: "rgba(11, 98, 164, 0.16)" },
  crosses: { mode: "markers", marker: { size: 10, symbol: "x" } },
};
const PANEL_GAP = 0.05;
// Pixels. A narrower figure has no room for its legend beside its title.
const ROOMY = 560, LONG_LEGEND = 24;

// plotly reads tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const withUnit = (title, unit) => (unit ? `${title} (${unit})` : title);

export function timeUnit(seconds) {
  if (seconds >= 10800) return ["h", 3600];
  return seconds >= 300 ? ["min", 60] : ["s", 1];
}

function traceOf(series, index) {
  const style = STYLES[series.style ?? "line"], color = series.colour ?? COLOURS[index % COLOURS.length];
  return {
    x: series.x, y: series.y, name: asText(series.name), connectgaps: !series.hasGaps, hoverlabel: { namelength: 30 },
    visible: series.onRequest ? "legendonly" : true, showlegend: !series.is_guide, hoverinfo: series.is_guide ? "skip" : "all",
    ...style, line: { ...style.line, color }, marker: { ...style.marker, color },
  };
}

const axis = (title, more) => ({
  title: { text: asText(title), standoff: 6, font: { size: 12 } }, gridcolor: "#e9edf0", zeroline: false, automargin: true, ...more,
});

function plot(figure, title, traces, layout) {
  figure.setAttribute("role", "img");
  figure.setAttribute("aria-label", title);
  figure.style.display = "block"; // an empty figure is hidden, and would have no size to draw in
  return Plotly.react(figure, traces, {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1b2733" }, ...layout,
  }, { responsive: true, displayModeBar: false, showTips: false, doubleClick: "autosize" });
}

const heading = (text) => ({ text: asText(text), x: 0.015, y: 1, yanchor: "top", pad: { t: 9 }, font: { size: 13.5, weight: 600 } });
const LEGEND_ABOVE = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", font: { size: 11 }, bgcolor: "#fff0" };

const SIDES = { above: { yanchor: "bottom" }, below: { yanchor: "top" }, right: { xanchor: "left", xshift: 7 } };
const annotationOf = ({ x, y, text, side }) => ({ x, y, text: asText(text), showarrow: false, bgcolor: "#fffc", font: { size: 13 }, ...SIDES[side] });

/** Ticks at 1, 2 and 5 where whole decades would be too few. */
function logScale(values) {
  const isNarrow = Math.max(...values) < 100 * Math.min(...values);
  const decades = { dtick: 1, exponentformat: "power", minor: { showgrid: true } };
  return { type: "log", ...(isNarrow ? { dtick: "D2", tickformat: "~r" } : decades) };
}

export function draw(figure, chart, { xaxis, yaxis, ...layout } = {}) {
  const traces = chart.series.map(traceOf);
  const scale = (name) => (chart.logarithmic?.includes(name) ? logScale(chart.series[0][name]) : {});
  const isLong = traces.map((trace) => trace.name).join("").length > LONG_LEGEND;
  const isCramped = figure.parentElement.clientWidth < ROOMY || isLong;
  return plot(figure, chart.title, traces, {
    title: heading(chart.title),
    margin: { l: 60, r: 16, t: isCramped && traces.length > 1 ? 56 : 38, b: 42 },
    showlegend: traces.length > 1,
    legend: LEGEND_ABOVE,
    annotations: chart.labels?.map(annotationOf),
    xaxis: axis(chart.x_title, { ...scale("x"), ...xaxis }),
    yaxis: axis(chart.y_title, { ...scale("y"), ...yaxis }),
    ...layout,
  });
}

/** Charts one above the other on one time axis, with those shares of the height. The first has the title. */
export function drawStack(figure, charts, shares, { xaxis, ...layout } = {}) {
  const total = shares.slice(0, charts.length).reduce((sum, share) => sum + share), listed = new Set();
  const axes = {}, traces = [], { title } = charts[0];
  let top = 1;
  charts.forEach((chart, k) => {
    const number = k ? k + 1 : "", bottom = Math.max(0, top - (shares[k] / total) * (1 - PANEL_GAP * (charts.length - 1)));
    axes[`yaxis${number}`] = axis(chart.y_title, { domain: [bottom, top], fixedrange: true, range: chart.y_range });
    top = bottom - PANEL_GAP;
    for (const trace of chart.series.map(traceOf)) {
      const isListed = !listed.has(trace.name) && !(title && trace.line.dash);
      traces.push({ ...trace, yaxis: `y${number}`, legendgroup: trace.name, showlegend: isListed });
      listed.add(trace.name);
    }
  });
  const isCrowded = title && traces.filter((trace) => trace.showlegend).length > 2;
  return plot(figure, title || "Trend", traces, {
    title: heading(title),
    margin: { l: 56, r: 12, t: isCrowded ? 52 : 30, b: 36 },
    showlegend: true, legend: LEGEND_ABOVE, hovermode: "x", hoversubplots: "axis",
    xaxis: axis(charts[0].x_title, { anchor: `y${charts.length > 1 ? charts.length : ""}`, ...xaxis }),
    ...axes, ...layout,
  });
}

/** The charts that came with the HTML. */
export function drawFigures(container) {
  for (const data of container.querySelectorAll("figure > script")) {
    const figure = data.parentElement;
    data.remove();
    draw(figure, JSON.parse(data.textContent));
  }
}

/** Replace an element's content, and let go of the charts in it. */
export function replaceContent(element, html) {
  for (const figure of element.querySelectorAll(".js-plotly-plot")) Plotly.purge(figure);
  element.innerHTML = html;
  drawFigures(element);
}
