/** The light or dark theme. It follows the system's setting unless the user has chosen one. */

const STORAGE_KEY = "imuatlas-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const changes = new EventTarget();

/** Returns whether the dark theme is in use. */
export function isDark() {
  const storedTheme = localStorage.getItem(STORAGE_KEY);
  return storedTheme ? storedTheme === "dark" : system.matches;
}

/**
 * Switches the theme. A choice that agrees with the system's setting is not stored.
 * @param {boolean} dark
 */
export function setDark(dark) {
  if (dark === system.matches) localStorage.removeItem(STORAGE_KEY);
  else localStorage.setItem(STORAGE_KEY, dark ? "dark" : "light");
  apply();
}

/**
 * Calls a listener after every change of theme, until the signal aborts.
 * @param {() => void} listener
 * @param {AbortSignal} [signal]
 */
export function onThemeChange(listener, signal) {
  changes.addEventListener("change", listener, { signal });
}

/**
 * Returns a copy of a figure in the colours of the theme. Its long lists of data are shared.
 * @param {Figure} figure
 * @returns {Figure}
 */
export function themed(figure) {
  const colours = isDark() ? figure.layout.meta.dark : {};
  /**
   * @param {unknown} value
   * @param {boolean} isColour
   * @returns {any}
   */
  function copy(value, isColour) {
    if (typeof value === "string") return (isColour && colours[value]) || value;
    if (typeof value !== "object" || !value) return value;
    if (Array.isArray(value)) {
      const mayHoldColours = isColour ? typeof value[0] === "string" : isRecord(value[0]);
      const isData = value.length > 40 && !mayHoldColours;
      return isData ? value : value.map((item) => copy(item, isColour));
    }
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, copy(item, /color/.test(key))]),
    );
  }
  return copy(figure, false);
}

/**
 * Returns whether a value is an object such as a trace or an annotation, and not a row of data.
 * @param {unknown} value
 */
function isRecord(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function apply() {
  document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
  changes.dispatchEvent(new Event("change"));
}

system.addEventListener("change", apply);
apply();
