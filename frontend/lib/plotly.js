/** Loads Plotly on demand. It takes a second to start, which a page's text should not wait for. */

import { ApiError } from "./api.js";
import { h } from "./dom.js";

/** @type {Promise<unknown> | undefined} */
let loading;

/** Resolves once the global `Plotly` can be used. After a failure, the next call tries again. */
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

/** Returns whether the browser can draw figures in three dimensions. */
export function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}
