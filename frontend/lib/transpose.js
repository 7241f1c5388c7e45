/** Turns box plots and maps of cells on their side, where their columns would be too narrow. */

const CELL = { widthPx: 39, heightPx: 42, labelPx: 66, fontPx: 10 };
const BOX = { heightPx: 13, labelPx: 84 };
const FEWER_TICKS = ["1", "10", "100", "failed"];

/**
 * Returns the figure for a width. Only one that is wider at its narrowest changes.
 * @param {Figure} figure
 * @param {number} width
 * @returns {Figure}
 */
export function transposedToFit(figure, width) {
  if (!width || width >= (figure.layout.meta?.min_width_px ?? 0)) return figure;
  return figure.data[0]?.type === "heatmap" ? transposedCells(figure) : horizontalBoxes(figure);
}

/**
 * @param {Figure} figure
 * @returns {Figure}
 */
function transposedCells({ data, layout }) {
  const cells = /** @type {Trace & Heatmap} */ (data[0]);
  const { xaxis: columns = {}, yaxis: rows = {} } = layout;
  const tickfont = { size: CELL.fontPx };
  const margin = { l: CELL.labelPx, r: 0, t: 32, b: 4 };
  const turned = { z: transposed(cells.z), customdata: transposed(cells.customdata) };
  const headings = rows.ticktext?.map((text) => text.replace(" ", "<br>"));
  return {
    data: [/** @type {Trace & Heatmap} */ ({ ...cells, ...turned, showscale: false })],
    layout: {
      ...layout,
      height: margin.t + margin.b + CELL.heightPx * turned.z.length,
      margin,
      xaxis: { ...columns, tickvals: rows.tickvals, ticktext: headings, tickfont },
      yaxis: { ...rows, tickvals: columns.tickvals, ticktext: columns.ticktext, tickfont },
      annotations: layout.annotations?.map((label) => ({
        ...label,
        x: label.y,
        y: label.x,
        font: { ...label.font, ...tickfont },
      })),
      meta: { ...layout.meta, min_width_px: margin.l + CELL.widthPx * cells.z.length },
    },
  };
}

/**
 * @param {Figure} figure
 * @returns {Figure}
 */
function horizontalBoxes({ data, layout }) {
  const { xaxis: groups, yaxis: values = {} } = layout;
  const groupCount = new Set(data.flatMap((trace) => trace.x ?? [])).size;
  const boxesPerGroup = data.filter((trace) => trace.type === "box").length;
  const margin = { l: BOX.labelPx, r: 20, t: 56, b: 44 };
  /** @type {<T>(ticks?: T[]) => T[] | undefined} */
  const fewer = (ticks) =>
    ticks?.filter((_, i) => FEWER_TICKS.includes(values.ticktext?.[i] ?? ""));
  return {
    data: data.map((trace) => ({ ...trace, x: trace.y, y: trace.x, orientation: "h" })),
    layout: {
      ...layout,
      height: margin.t + margin.b + BOX.heightPx * (boxesPerGroup + 2) * groupCount,
      margin,
      xaxis: { ...values, tickvals: fewer(values.tickvals), ticktext: fewer(values.ticktext) },
      yaxis: { ...groups, autorange: "reversed", automargin: true, tickfont: { size: 11 } },
      meta: { ...layout.meta, min_width_px: 0 },
    },
  };
}

/**
 * @template T
 * @param {T[][]} rows
 */
function transposed(rows) {
  return (rows[0] ?? []).map((_, column) => rows.map((row) => /** @type {T} */ (row[column])));
}
