// The Vega specification of a heat map: cache color against time, painted by whose lines fill it.
"use strict";

// Okabe and Ito's colors, starting with two that differ in lightness as well as in hue.
const ownerColors = [
  "#3d9fd8", "#c44f00", "#009e73", "#cc79a7", "#e69f00", "#00436b", "#d9cb1f", "#59636e",
];

function sharesAt(arm, step, color) {
  return arm.percent.map((cells) => cells[step * arm.colors + color]);
}

// One picture, not a rectangle for each cell, keeps the page quick and the exported file small.
// Cells are several pixels wide because viewers blur a picture that they enlarge.
function paint(arm) {
  const [across, down] = [Math.ceil(800 / arm.steps), Math.ceil(512 / arm.colors)];
  const canvas = el("canvas", { width: arm.steps * across, height: arm.colors * down });
  const brush = canvas.getContext("2d");
  for (let step = 0; step < arm.steps; step++) {
    for (let color = 0; color < arm.colors; color++) {
      const shares = sharesAt(arm, step, color);
      const most = Math.max(...shares);
      brush.fillStyle = ownerColors[shares.indexOf(most) % ownerColors.length];
      brush.globalAlpha = Math.min(most / 100, 1);
      brush.fillRect(step * across, (arm.colors - 1 - color) * down, across, down);
    }
  }
  return canvas;
}

function cellTooltip(map, arm, event) {
  const box = event.target.getBoundingClientRect();
  const cell = (part, count) => Math.max(0, Math.min(count - 1, Math.floor(part * count)));
  const step = cell((event.clientX - box.left) / box.width, arm.steps);
  const color = cell((box.bottom - event.clientY) / box.height, arm.colors);
  const time = ((1000 * arm.seconds * (step + 0.5)) / arm.steps).toPrecision(3);
  const shares = sharesAt(arm, step, color).map((share, i) => `${map.workloads[i]}: ${share}%`);
  return [`${arm.name} · color ${color} at ${Number(time)} ms`, ...shares].join("\n");
}

function heatPanel(map, arm, width) {
  const [length, height] = [width - 58, arm.colors > 64 ? 256 : 224];
  const size = { width: { value: length }, height: { value: height } };
  const marked = [0, 1, 2, 3].map((quarter) => Math.floor((quarter * arm.colors) / 4));
  return {
    type: "group",
    title: { text: arm.name, frame: "group", limit: length },
    signals: [{ name: "width", value: length }, { name: "height", value: height }],
    encode: { enter: size },
    data: [{
      name: "picture",
      values: [{ canvas: paint(arm), tip: (event) => cellTooltip(map, arm, event) }],
    }],
    scales: [
      { name: "time", domain: [0, 1000 * arm.seconds], range: [0, length] },
      { name: "color", domain: [-0.5, arm.colors - 0.5], range: [height, 0], zero: false },
    ],
    axes: [
      { scale: "time", orient: "bottom", title: "Time in the co-run (ms)", ticks: true,
        labelPadding: 3, labelFlush: true, tickCount: Math.max(2, Math.floor(length / 80)) },
      { scale: "color", orient: "left", title: "Cache color", format: "d",
        values: [...new Set([...marked, arm.colors - 1])] },
    ],
    marks: [mark("image", "picture", { ...size, image: { field: "canvas" }, tooltip: tipField,
                                       aspect: { value: false } })],
  };
}

function heatMapSpec(map, context, width) {
  const columns = panelColumns(map.arms.length, width, 280);
  const panelWidth = (width - (columns - 1) * panelGap) / columns;
  const title = `Whose lines fill the LLC${map.subject ? `: ${map.subject}` : ""}`;
  const key = "A cell shows the workload with the most lines, paler where its share is smaller.";
  return {
    description: title,
    title: chartTitle(title, `${context}. ${key}`, width),
    scales: [{ name: "owner", type: "ordinal", domain: map.workloads, range: ownerColors }],
    legends: [chartLegend(map.workloads, width, { fill: "owner", symbolType: "square" })],
    layout: { columns, padding: { column: panelGap, row: 18 }, align: "each", bounds: "full" },
    marks: map.arms.map((arm) => heatPanel(map, arm, panelWidth)),
  };
}
