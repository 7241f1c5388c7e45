/** Puts a figure's small plots one below the other, where three in a row would be too narrow. */

const MIN_WIDTH_PX = 560;
const GAP_PX = 52;
const LEGEND_PX = 40;

/**
 * Returns the figure for a width. Only those of `panel_figure` change.
 * @param {Figure} figure
 * @param {number} width
 * @returns {Figure}
 */
export function stackedPanels({ data, layout }, width) {
  const { panels = 0, row_px: rowPx = 0 } = layout.meta ?? {};
  if (!panels || !width || width >= MIN_WIDTH_PX) return { data, layout };
  const { t = 0, b = 0 } = layout.margin ?? {};
  const height = panels * rowPx - GAP_PX;
  /** @type {Layout} */
  const stacked = {
    ...layout,
    height: height + t + b + LEGEND_PX,
    margin: { ...layout.margin, t: t + LEGEND_PX },
    legend: { ...layout.legend, y: 1 + 24 / height },
  };
  for (let index = 0; index < panels; index++) {
    const [x, y] = ["x", "y"].map(
      (axis) => /** @type {AxisName} */ (`${axis}axis${index ? index + 1 : ""}`),
    );
    if (!x || !y) continue;
    const top = 1 - (index * rowPx) / height;
    stacked[x] = { ...layout[x], domain: [0, 1], ...(index < panels - 1 && { title: undefined }) };
    stacked[y] = { ...layout[y], domain: [Math.max(top - (rowPx - GAP_PX) / height, 0), top] };
  }
  return { data, layout: stacked };
}
