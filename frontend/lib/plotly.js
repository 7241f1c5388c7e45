/** Loads Plotly. It takes a second to start, which the first words of a page should not wait for. */

import { ApiError } from "./api.js";
import { h } from "./dom.js";

/** @type {Promise<unknown> | undefined} */
let loading;

export function loadPlotly() {
  loading ??= new Promise((onload, reject) => {
    function onerror() {
      loading = undefined;
      reject(new ApiError("The figures could not be loaded.", "Reload the page."));
    }
    document.head.append(h("script", { src: "/vendor/plotly.min.js", onload, onerror }));
  });
  return loading;
}

export function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}
