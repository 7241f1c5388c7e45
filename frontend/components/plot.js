/** A place for a Plotly figure that the server has built, with buttons to save it. */

import { h } from "../lib/dom.js";
import { loadPlotly } from "../lib/plotly.js";
import { fileStem } from "../lib/saving.js";
import { onThemeChange, themed } from "../lib/theme.js";
import { button } from "./controls.js";

const CONFIG = {
  displayModeBar: false,
  showTips: false,
  scrollZoom: false,
  plotGlPixelRatio: Math.min(devicePixelRatio, 2),
};
const PNG_SHARPNESS = 3;

/**
 * @typedef {object} Options
 * @property {Record<string, (event: PlotEvent) => void>} [on] Listeners to Plotly's events.
 * @property {(figure: Figure) => Figure} [adapt] Changes for the page that a saved copy lacks.
 * @property {(figure: Figure) => Figure} [beforeSaving]
 * @property {boolean} [alongTime] Adds buttons that move and zoom the x axis.
 */

/**
 * @param {string} description For people who cannot see it, and for the saved file's name.
 * @param {AbortSignal} signal
 * @param {Options} [options]
 */
export function plot(description, signal, { on = {}, adapt, beforeSaving, alongTime } = {}) {
  const graph = /** @type {PlotElement} */ (h("div", { role: "img", "aria-label": description }));
  /** @type {Figure | undefined} */
  let latest;
  let width = 0;

  /** @param {Figure} figure */
  async function draw(figure) {
    await loadPlotly();
    if (signal.aborted) return;
    const first = !latest;
    latest = figure;
    const { data, layout } = themed(adapt ? adapt(figure) : figure);
    graph.style.height = `${layout.height}px`;
    width = graph.clientWidth;
    const drawing = Plotly.react(graph, data, { ...layout, width: width || undefined }, CONFIG);
    if (first) for (const [name, listener] of Object.entries(on)) graph.on(name, listener);
    await drawing;
  }

  /** @param {"svg" | "png"} format */
  function saveAs(format) {
    if (!latest) return;
    const { data, layout } = structuredClone(beforeSaving ? beforeSaving(latest) : latest);
    if (alongTime) layout.xaxis = { ...layout.xaxis, range: graph.layout.xaxis?.range };
    const size = { width, height: layout.height, scale: format === "png" ? PNG_SHARPNESS : 1 };
    // A saved figure is for paper, whatever the page's theme.
    const onPaper = { data, layout: { ...layout, paper_bgcolor: "white" } };
    Plotly.downloadImage(onPaper, { format, ...size, filename: fileStem(description) });
  }

  /**
   * @param {number} shift In widths of the view.
   * @param {number} zoom
   */
  function move(shift, zoom) {
    if (!latest) return;
    const {
      range = [0, 1],
      minallowed = -Infinity,
      maxallowed = Infinity,
    } = graph.layout.xaxis ?? {};
    const [start, end] = range;
    const span = Math.min(Math.max((end - start) * zoom, 0.3), maxallowed - minallowed);
    const wanted = (start + end - span) / 2 + shift * span;
    const from = Math.min(Math.max(wanted, minallowed), maxallowed - span);
    Plotly.relayout(graph, { "xaxis.range": [from, from + span] });
  }

  /**
   * @param {string} words
   * @param {() => unknown} action
   * @param {string} [label]
   */
  const tool = (words, action, label) =>
    button(words, action, { class: "plain tool", "aria-label": label });
  const moves = [
    tool("Earlier", () => move(-0.8, 1)),
    tool("Later", () => move(0.8, 1)),
    tool("Zoom in", () => move(0, 0.5)),
    tool("Zoom out", () => move(0, 2)),
  ];
  const saves = [
    tool("SVG", () => saveAs("svg"), `Save as SVG: ${description}`),
    tool("PNG", () => saveAs("png"), `Save as PNG: ${description}`),
  ];
  const tools = h(
    "div",
    { class: "plot-tools" },
    alongTime && h("span", {}, moves),
    h("span", {}, saves),
  );
  const element = h("div", { class: "plot" }, graph, tools);

  const resizing = new ResizeObserver(() => {
    if (!latest || !graph.clientWidth || graph.clientWidth === width) return;
    width = graph.clientWidth;
    Plotly.relayout(graph, { width });
  });
  resizing.observe(graph);
  onThemeChange(() => latest && draw(latest), signal);
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    if (latest) Plotly.purge(graph);
  });
  return { element, graph, draw };
}
