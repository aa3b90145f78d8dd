for (const [name, spec] of Object.entries(JSON.parse(document.getElementById("specs").textContent))) {
  const chart = document.getElementById("chart-" + name);
  // One grey that reads on a light page, a dark page and paper.
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#717b88" };
  const clear = "rgba(0,0,0,0)";
  const layout = { ...spec.layout, font: font, paper_bgcolor: clear, plot_bgcolor: clear };
  layout.modebar = { bgcolor: clear, color: font.color, activecolor: font.color };
  if (layout.hovermode === "x unified") layout.hoverlabel = { ...layout.hoverlabel, bgcolor: "white" };
  chart.style.height = layout.height + "px";
  Plotly.newPlot(chart, spec.data, layout, { ...spec.config, responsive: true });
}
