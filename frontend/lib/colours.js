/** Colour scales, as Plotly defines them. */

/** @typedef {[red: number, green: number, blue: number]} Rgb */

/**
 * Returns a function that gives a value's colour. Values beyond the ends get the ends' colours.
 * @param {ColourAxis} axis
 * @returns {(value: number) => Rgb}
 */
export function colourScale({ colorscale = [], cmin = 0, cmax = 1 }) {
  const stops = colorscale.map(([at, colour]) => ({ at, rgb: rgbOf(colour) }));
  return (value) => {
    const share = (value - cmin) / (cmax - cmin);
    const index = stops.findIndex(({ at }) => at >= share);
    const above = stops.at(index) ?? { at: 0, rgb: [0, 0, 0] };
    const below = stops[index - 1];
    if (!below) return above.rgb;
    const weight = (share - below.at) / (above.at - below.at);
    /** @param {0 | 1 | 2} i */
    const mixed = (i) => Math.round(below.rgb[i] + weight * (above.rgb[i] - below.rgb[i]));
    return [mixed(0), mixed(1), mixed(2)];
  };
}

/**
 * @param {string} colour As `#rrggbb` or `rgb(r, g, b)`.
 * @returns {Rgb}
 */
function rgbOf(colour) {
  const isHex = colour.startsWith("#");
  const parts = colour.match(isHex ? /\w\w/g : /\d+/g) ?? [];
  const [red = 0, green = 0, blue = 0] = parts.map((part) => parseInt(part, isHex ? 16 : 10));
  return [red, green, blue];
}
