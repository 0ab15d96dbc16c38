// What every page's scripts start with.
"use strict";

const pageData = JSON.parse(document.getElementById("page-data").textContent);

// A gray for the baseline, then Okabe and Ito's colors, which color-blind readers can tell apart.
const seriesColors = [
  "#8c959f", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#1c2128", "#f0e442",
];

// A new element. An attribute named "onclick" or the like takes a function. Children may be nested
// in arrays; strings become text, never markup; null, undefined and false are skipped.
function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element[name] = value;
    } else if (value !== false && value != null) {
      element.setAttribute(name, value);
    }
  }
  for (const child of children.flat(Infinity)) {
    if (child !== false && child != null) {
      element.append(child);
    }
  }
  return element;
}
