/** The button that turns the page dark or light. */

import { isDark, onThemeChange, setDark } from "../lib/theme.js";
import { button } from "./controls.js";

/** Returns the button, which is labelled with the theme that it switches to. */
export function themeSwitch() {
  const element = button("", () => setDark(!isDark()), { class: "plain" });
  function show() {
    element.textContent = isDark() ? "Light mode" : "Dark mode";
  }
  onThemeChange(show);
  show();
  return element;
}
