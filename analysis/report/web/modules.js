// Links the modules that follow, each of which calls define() with the names of its imports.
// They are Vega: copyright the University of Washington Interactive Data Lab, under the
// BSD 3-Clause license. They include parts of D3: copyright Mike Bostock, under the ISC license.
"use strict";

const modules = new Map();

function define(imports, factory) {
  const exports = {};
  // Vega imports the module of vega-selection.min.js under a plural name.
  const find = (name) => modules.get(name.replace("vega-selections", "vega-selection"));
  factory(...imports.map((name) => (name === "exports" ? exports : find(name))));
  modules.set(document.currentScript.dataset.module, exports);
}
define.amd = true;
