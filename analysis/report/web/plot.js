// Vega specifications of bar and line charts, from the plots of html.cpp.
"use strict";

const panelGap = 28;
const seriesShapes = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"];

function distinct(points, field) {
  return [...new Set(points.map((point) => point[field]))];
}

function pointTooltip(plot, point) {
  return [
    [point.facet, point.x, point.series].filter(Boolean).join(" · "),
    `${plot.metric}: ${point.text} ${["%", "s"].includes(plot.unit) ? "" : plot.unit}`.trim(),
    point.interval && `95% interval: ${point.interval}`,
    point.verdict,
  ].filter(Boolean).join("\n");
}

// Zero is always in view, so that lengths can be compared.
function valueDomain(points) {
  const low = points.reduce((least, point) => Math.min(least, point.low, point.value), 0);
  const high = points.reduce((most, point) => Math.max(most, point.high, point.value), 0);
  return low === high ? [0, 1] : [low, high];
}

function valueAxis(plot, orient, length) {
  const axis = {
    scale: "value",
    orient,
    grid: true,
    tickCount: Math.max(2, Math.floor(length / (orient === "left" ? 50 : 90))),
    labelOverlap: true,
    title: plot.unit ? `${plot.metric} (${plot.unit})` : plot.metric,
    titleLimit: length + 60,
  };
  const label = { "%": "format(datum.value, ',~%')", s: "format(datum.value, '~s') + 's'" };
  const signal = Object.hasOwn(label, plot.unit) ? label[plot.unit] : "format(datum.value, ',~r')";
  return { ...axis, encode: { labels: { update: { text: { signal } } } } };
}

function mark(type, data, enter) {
  return { type, from: { data }, aria: false, encode: { enter } };
}

const onValue = (field) => ({ scale: "value", field });
const seriesColor = { scale: "color", field: "series" };
const tipField = { field: "tip" };

// Bars lie down, so that long names stay readable on a narrow screen.
function barPanel(plot, points, width) {
  const thickness = 17;
  const pitch = thickness + 2;
  const groups = distinct(points, "x").map((x) => ({ x, bars: points.filter((p) => p.x === x) }));
  let height = 0;
  for (const group of groups) {
    group.bars.forEach((bar, i) => Object.assign(bar, { y: height + 7 + (i + 0.5) * pitch }));
    group.y = height + 7 + (group.bars.length * pitch) / 2;
    height += group.bars.length * pitch + 14;
  }
  const nameWidth = Math.min(widest(distinct(plot.points, "x")) + 2, width * 0.36);
  const length = width - nameWidth - 8;
  const room = length - widest(distinct(plot.points, "text")) - 8;
  const y = { field: "y" };
  return {
    size: [length, height],
    data: [{ name: "groups", values: groups.map(({ x, y }) => ({ x, y })) }],
    scales: [{ name: "value", domain: valueDomain(plot.points), range: [0, room] }],
    axes: [valueAxis(plot, "bottom", room)],
    marks: [
      mark("text", "groups", { x: { value: -8 }, y, text: { field: "x" }, tooltip: { field: "x" },
                               align: { value: "right" }, baseline: { value: "middle" },
                               limit: { value: nameWidth } }),
      mark("rect", "points", { x: { scale: "value", value: 0 }, x2: onValue("value"), yc: y,
                               height: { value: thickness }, fill: seriesColor,
                               tooltip: tipField }),
      zeroLine({ x: { scale: "value", value: 0 }, y: { value: 0 }, y2: { value: height } }),
      ...whiskers({ x: onValue("low"), x2: onValue("high"), y, stroke: { value: look.ink } },
                  (end) => ({ x: onValue(end), y: { ...y, offset: -3 }, y2: { ...y, offset: 3 } })),
      mark("text", "points", {
        x: { signal: "scale('value', max(0, datum.value, datum.high)) + 6" }, y,
        text: { field: "text" }, baseline: { value: "middle" }, tooltip: tipField,
        fill: { signal: `datum.verdict ? '${look.muted}' : '${look.ink}'` },
      }),
    ],
  };
}

function zeroLine(place) {
  return { type: "rule", aria: false, interactive: false,
           encode: { enter: { ...place, stroke: { value: look.muted } } } };
}

// A stem along each interval, with a cap at each end.
function whiskers(stem, capAt) {
  return [stem, capAt("low"), capAt("high")].map((place) => ({
    ...mark("rule", "intervals", { ...place, stroke: stem.stroke, strokeWidth: { value: 1.2 } }),
    interactive: false,
  }));
}

// The x scale of a line chart, and an axis with a label wherever there is a point.
function lineAxis(plot, length) {
  const toScale = plot.scale !== "point";
  const field = toScale ? "position" : "x";
  const places = distinct(plot.points, field);
  const cramped = (widest(distinct(plot.points, "x")) + 10) * places.length > length;
  const labels = cramped && places.length <= 10
    ? { labelAngle: -45, labelAlign: "right", labelOverlap: false }
    : { labelOverlap: "greedy", labelSeparation: 6 };
  const axis = { scale: "x", orient: "bottom", title: plot.x, ticks: true, labelPadding: 3,
                 labelLimit: 120, ...labels };
  if (!toScale) {
    const scale = { name: "x", type: "point", domain: places, range: [0, length], padding: 0.3 };
    return { field, scales: [scale], axis };
  }
  places.sort((a, b) => a - b);
  const names = places.map((place) => plot.points.find((point) => point.position === place).x);
  return {
    field,
    scales: [
      { name: "x", type: plot.scale, domain: [places[0], places.at(-1)], zero: false,
        range: [16, length - 24] },
      { name: "xName", type: "ordinal", domain: places, range: names },
    ],
    axis: { ...axis, values: places, tickCount: Math.max(places.length, 2),
            title: plot.scale === "log" ? `${plot.x} (logarithmic)` : plot.x,
            encode: { labels: { update: { text: { scale: "xName", field: "value" } } } } },
  };
}

function linePanel(plot, points, width) {
  const length = width - 70;
  const height = Math.round(Math.max(190, Math.min(280, length * 0.55)));
  const { field, scales, axis } = lineAxis(plot, length);
  const x = { scale: "x", field };
  const y = onValue("value");
  const crowded = points.length > 25 * distinct(points, "series").length;
  return {
    size: [length, height],
    data: [],
    scales: [
      { name: "value", domain: valueDomain(plot.points), range: [height, 0], nice: true },
      ...scales,
    ],
    axes: [valueAxis(plot, "left", height), axis],
    marks: [
      zeroLine({ y: { scale: "value", value: 0 }, x: { value: 0 }, x2: { value: length } }),
      {
        type: "group",
        from: { facet: { name: "line", data: "points", groupby: "series" } },
        marks: [{ ...mark("line", "line", { x, y, stroke: seriesColor, strokeWidth: { value: 2 } }),
                  sort: { field: "x" }, interactive: false }],
      },
      ...whiskers({ x, y: onValue("low"), y2: onValue("high"), stroke: seriesColor },
                  (end) => ({ y: onValue(end), x: { ...x, offset: -3 }, x2: { ...x, offset: 3 } })),
      mark("symbol", "points", { x, y, fill: seriesColor, size: { value: crowded ? 20 : 64 },
                                 shape: { scale: "shape", field: "series" } }),
      mark("symbol", "points", { x, y, size: { value: 400 }, fill: { value: "transparent" },
                                 tooltip: tipField }),
    ],
  };
}

function panelGroup(plot, facet, width) {
  const points = plot.points.filter((point) => point.facet === facet)
    .map((point) => ({ ...point, tip: pointTooltip(plot, point) }));
  const panelOf = plot.kind === "bar" ? barPanel : linePanel;
  const { size, data, ...panel } = panelOf(plot, points, width);
  return {
    type: "group",
    title: facet ? { text: `${plot.facet}: ${facet}`, frame: "group", limit: size[0] } : undefined,
    signals: [{ name: "width", value: size[0] }, { name: "height", value: size[1] }],
    encode: { enter: { width: { value: size[0] }, height: { value: size[1] } } },
    data: [
      { name: "points", values: points },
      { name: "intervals", values: points.filter((point) => point.low < point.high)
        .map((point) => ({ ...point })) },
      ...data,
    ],
    ...panel,
  };
}

// Gray and blue are kept for the first two arms, unless there are too many series for that.
function colorsOf(plot, series) {
  const [gray, blue, ...others] = seriesColors;
  const palette = plot.series === "arm" ? seriesColors : [...others, blue, gray];
  const ranks = series.map((name) => plot.points.find((point) => point.series === name).rank);
  const fits = ranks.every((rank) => rank < palette.length);
  return series.map((name, i) => (name ? palette[(fits ? ranks[i] : i) % palette.length] : blue));
}

function plotSpec(plot, context, width) {
  const series = distinct(plot.points, "series");
  const facets = distinct(plot.points, "facet");
  const columns = panelColumns(facets.length, width, 300);
  const panelWidth = (width - (columns - 1) * panelGap) / columns;
  const symbols = plot.kind === "bar" ? { symbolType: "square" } : { shape: "shape" };
  const legend = chartLegend(series, width, { fill: "color", ...symbols });
  const key = plot.points.some((p) => p.low < p.high) ? " Whiskers are 95% intervals." : "";
  return {
    description: plot.title,
    title: chartTitle(plot.title, `${context}.${key}`, width),
    scales: [
      { name: "color", type: "ordinal", domain: series, range: colorsOf(plot, series) },
      { name: "shape", type: "ordinal", domain: series, range: seriesShapes },
    ],
    legends: series.some(Boolean) ? [legend] : [],
    layout: { columns, padding: { column: panelGap, row: 18 }, align: "each", bounds: "full" },
    marks: facets.map((facet) => panelGroup(plot, facet, panelWidth)),
  };
}
