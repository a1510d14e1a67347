const charts = [...document.querySelectorAll(".chart")];
const figures = charts.length ? JSON.parse(document.getElementById("figures").textContent) : [];
const touch = matchMedia("(hover: none)").matches;

function draw(chart, index) {
  const {data, layout} = figures[index];
  // The buttons are listed, since plotly's own choice includes one that uploads the chart.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  // Without a mouse they would always cover the chart, so only a chart that makes room for them gets them.
  const config = {displaylogo: false, modeBarButtons, displayModeBar: touch ? "modebar" in layout : "hover"};
  // On a phone a drag scrolls the page, until the zoom button is pressed.
  const dragmode = touch ? false : "zoom";
  return Plotly.newPlot(chart, data, {...layout, dragmode, width: chart.clientWidth}, config);
}

function fit() {
  for (const chart of charts) {
    if (chart.layout && chart.layout.width !== chart.clientWidth) Plotly.relayout(chart, {width: chart.clientWidth});
  }
}

// Scripts do not see the paper's layout, so the page takes the paper's width just before it is printed.
addEventListener("beforeprint", () => {
  document.body.classList.add("paper");
  charts.forEach((chart, index) => chart.layout || draw(chart, index));
  fit();
});
addEventListener("afterprint", () => {
  document.body.classList.remove("paper");
  fit();
});
addEventListener("resize", fit);

(async () => {
  for (const [index, chart] of charts.entries()) {
    await new Promise((resume) => setTimeout(resume));
    if (!chart.layout) await draw(chart, index);
  }
  document.body.dataset.drawnMs = Math.round(performance.now());
})();
