// Draw a chart: {title, x_title, y_title, series: [{name, x, y, style, colour}], logarithmic: ["x"]}.

export const COLOURS = ["#0b62a4", "#d55e00", "#009e73", "#b0509a", "#c28500", "#56b4e9", "#444444", "#7a5fd0"];

const STYLES = {
  line: { mode: "lines", line: { width: 2 } },
  dashed: { mode: "lines", line: { width: 1.5, dash: "dash" } },
  held: { mode: "lines", line: { width: 2, shape: "hv" } },
  dots: { mode: "markers", marker: { size: 3.5, opacity: 0.65 } },
  marked: { mode: "lines+markers", line: { width: 2 }, marker: { size: 7 } },
  band: { mode: "none", fill: "toself", fillcolor: "rgba(11, 98, 164, 0.16)" },
  crosses: { mode: "markers", marker: { size: 10, symbol: "x" } },
};

// plotly reads tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const withUnit = (title, unit) => (unit ? `${title} (${unit})` : title);

export function timeUnit(seconds) {
  return seconds >= 10800 ? ["h", 3600] : seconds >= 300 ? ["min", 60] : ["s", 1];
}

export function draw(figure, chart, { xaxis, yaxis, ...layout } = {}) {
  const traces = chart.series.map((series, index) => {
    const style = STYLES[series.style ?? "line"], color = series.colour ?? COLOURS[index % COLOURS.length];
    return {
      x: series.x, y: series.y, name: asText(series.name), mode: style.mode, connectgaps: true,
      fill: style.fill, fillcolor: style.fillcolor,
      line: { ...style.line, color }, marker: { ...style.marker, color },
    };
  });
  const axis = (title, more) => ({ title: { text: asText(title), standoff: 6 }, gridcolor: "#e9edf0", zerolinecolor: "#b9c2cb", automargin: true, ...more });
  const scale = (name) => (chart.logarithmic?.includes(name) ? { type: "log", dtick: 1, exponentformat: "power", minor: { showgrid: true } } : {});
  figure.setAttribute("role", "img");
  figure.setAttribute("aria-label", chart.title);
  figure.style.display = "block"; // an empty figure is hidden, and would have no size to draw in
  return Plotly.react(figure, traces, {
    title: { text: asText(chart.title), x: 0.015, y: 1, yanchor: "top", pad: { t: 12 }, font: { size: 14, weight: 600 } },
    margin: { l: 60, r: 16, t: 38, b: 42 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1b2733" },
    showlegend: traces.length > 1,
    legend: traces.map((trace) => trace.name).join("").length > 24 ? { font: { size: 11 } } : { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    xaxis: axis(chart.x_title, { ...scale("x"), ...xaxis }),
    yaxis: axis(chart.y_title, { ...scale("y"), ...yaxis }),
    ...layout,
  }, { responsive: true, displayModeBar: false });
}
