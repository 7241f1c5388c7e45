/** Light or dark: as the system has it, unless the user has chosen. */

const KEY = "imuatlas-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const changes = new EventTarget();

export function isDark() {
  const chosen = localStorage.getItem(KEY);
  return chosen ? chosen === "dark" : system.matches;
}

/** @param {boolean} dark */
export function setDark(dark) {
  if (dark === system.matches) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, dark ? "dark" : "light");
  apply();
}

/**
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
      const isData = value.length > 40 && !(isColour && typeof value[0] === "string");
      return isData ? value : value.map((item) => copy(item, isColour));
    }
    return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, copy(v, /color/.test(k))]));
  }
  return copy(figure, false);
}

function apply() {
  document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
  changes.dispatchEvent(new Event("change"));
}

system.addEventListener("change", apply);
apply();
