/** Builds SVG elements. Strings always become text, never markup. */

const ENTITIES = /** @type {Record<string, string>} */ ({ amp: "&", lt: "<", gt: ">" });

/**
 * Creates an element. An attribute that is `undefined` is left out.
 * @param {string} tag
 * @param {Record<string, string | number | undefined>} attributes
 * @param {...(Element | string)} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Returns the lines of a label in Plotly's markup as plain text.
 * @param {string} markup
 */
export function plainLines(markup) {
  return markup
    .split("<br>")
    .map((line) =>
      line
        .replace(/<\/?b>/g, "")
        .replace(/&(?:#(\d+)|(\w+));/g, (all, code, name) =>
          code ? String.fromCodePoint(Number(code)) : (ENTITIES[name] ?? all),
        ),
    );
}
