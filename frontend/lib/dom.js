/** Builds elements. Strings always become text, never markup. */

/** @typedef {Node | string | false | null | undefined} Child */

/** Matches on a phone, as the stylesheets' narrowest layout does. */
export const narrowWindow = matchMedia("(width < 640px)");

/**
 * Creates an element. An attribute that is `false`, `null` or `undefined` is left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} [attributes] Functions under `on…` become listeners.
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    } else if (value !== false && value !== null && value !== undefined) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children, skipping those that are empty or `false`.
 * @param {Element} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat().flatMap((child) => (child ? [child] : [])));
}

/**
 * Sets the title and the links back to the pages above this one. In a project that may only be
 * viewed, it also hides whatever has the class `edits`.
 * @param {string} title
 * @param {Api.ProjectView} [project]
 */
export function setBreadcrumb(title, project) {
  document.body.classList.toggle("viewing", project?.role === "viewer");
  document.title = title ? `${title} · IMU Atlas` : "IMU Atlas";
  fill(
    /** @type {HTMLElement} */ (document.getElementById("trail")),
    title !== project?.name &&
      project &&
      h("a", { href: `#/projects/${project.id}` }, project.name),
    title && h("span", { "aria-current": "page" }, title),
  );
}

/** Resolves once the browser has shown what was drawn so far, or soon if the tab is hidden. */
export function nextPaint() {
  return new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    if (document.hidden) setTimeout(resolve);
  });
}
