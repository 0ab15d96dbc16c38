// Builds the report from the sections of html.cpp.
"use strict";

// Each interval is as wide as its column's longest, so that the values line up.
function cellElement(column, [text, interval, tone]) {
  // The page has real charts, so only the words that stand in for a bar are shown.
  const shown = column.kind === "bar" && !tone ? "" : text;
  const span = el("span", { class: "interval", style: `--room: ${column.room}` }, interval);
  return el("td", { class: `${column.kind} ${tone}`, "data-title": column.title },
    shown, column.room > 0 && span);
}

function tableElement(table) {
  const columns = table.columns.map((column, i) => (
    { ...column, room: table.rows.reduce((most, row) => Math.max(most, row[i][1].length), 0) }));
  const heading = ({ title, kind, room }) => el("th", { class: room > 0 ? "paired" : kind }, title);
  const rowElement = (row) =>
    el("tr", { class: row[0][0] && "group" }, row.map((cell, i) => cellElement(columns[i], cell)));
  return el("div", { class: "scroll", tabindex: 0 },
    el("table", { class: columns[0].kind === "prose" && "wordy" },
      el("thead", {}, el("tr", {}, columns.map(heading))),
      el("tbody", {}, table.rows.map(rowElement))));
}

function folded(summary, ...contents) {
  return el("details", {}, el("summary", {}, summary), contents);
}

function commandElement(section) {
  return section.command ? el("pre", { class: "command" }, section.command) : null;
}

// Charts are drawn once the page is laid out, when their widths are known.
const undrawn = [];

function figureElement(section, { name, table, specFor }) {
  const holder = el("div", { class: "chart" });
  const file = name.toLowerCase().replace(/[^a-z0-9]+/g, "-").slice(0, 60);
  const link = el("a", { class: "export", download: `${file}.svg` }, "Save as SVG");
  undrawn.push(() => drawChart(holder, link, specFor));
  const summary = section.command ? "Table and command" : "Table";
  return el("figure", {}, holder,
    el("footer", {}, folded(summary, tableElement(table), commandElement(section)), link));
}

// The heat map comes second: the first chart shows the effect, and the heat map its cause.
function figureElements(section) {
  const context = `${section.title}, ${section.basis}`;
  const figures = section.plots.map((plot) => figureElement(section, {
    name: plot.title,
    table: plot.table,
    specFor: (width) => plotSpec(plot, context, width),
  }));
  if (section.heatMap) {
    figures.splice(1, 0, figureElement(section, {
      name: "LLC occupancy",
      table: section.heatMap.table,
      specFor: (width) => heatMapSpec(section.heatMap, context, width),
    }));
  }
  return figures;
}

function titleElement(tag, section) {
  return el(tag, {}, section.title, " ", el("span", { class: "basis" }, section.basis));
}

function sectionElement(section, index) {
  const facts = Object.entries(section.facts)
    .map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  const table = (each) => (each.secondary ? folded(each.caption, tableElement(each))
                                          : [el("h3", {}, each.caption), tableElement(each)]);
  return el("section", { id: `section-${index + 1}` },
    titleElement(pageData.length > 1 ? "h2" : "h1", section),
    section.finding ? el("p", { class: "finding" }, section.finding) : null,
    section.description ? el("p", { class: "description" }, section.description) : null,
    section.warnings.map((warning) => el("p", { class: "warning" }, `Warning: ${warning}`)),
    figureElements(section),
    section.tables.map(table),
    el("ul", { class: "notes" }, section.notes.map((note) => el("li", {}, note))),
    commandElement(section),
    facts.length > 0 && folded("Machine and versions", el("dl", {}, facts)));
}

// The first section's finding leads; the others' follow in the list of contents.
function overviewElement() {
  const entry = (section, index) => el("li", {},
    el("a", { href: `#section-${index + 1}` }, section.title), " ",
    el("span", { class: "basis" }, section.basis),
    index > 0 && el("p", {}, section.finding));
  const [first] = pageData;
  return el("header", {},
    el("h1", {}, document.title),
    el("p", { class: "finding" }, first.finding, " ",
       el("span", { class: "basis" }, first.basis)),
    el("nav", {}, el("ol", {}, pageData.map(entry))));
}

document.querySelector("main").append(
  ...(pageData.length > 1 ? [overviewElement()] : []), ...pageData.map(sectionElement));
undrawn.forEach((draw) => draw());
