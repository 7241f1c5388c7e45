/** A study beside that of Uhlenberg, Derungs and Amft (2023): its findings and its figures. */

import { card } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { table } from "../../components/table.js";
import { get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";

const FIGURES = [
  { number: 5, title: "The 1-phase model", needs: /^a[12]/ },
  { number: 6, title: "The maps of A2", needs: /^a2/ },
  { number: 7, title: "The 2-phase model", needs: /^a2/ },
  { number: 8, title: "The 4-phase model", needs: /^a2/ },
  { number: 9, title: "Turning A2c round a limb, and moving it along", needs: /^a2c$/ },
];
const ABOUT =
  "Here alone, each detection is paired with its nearest reference event, so a missed event costs nothing. That reading comes nearest to the paper, and flatters A2. A finding is of initial contact in the 1-phase model, unless it says otherwise.";

/**
 * Returns the card, which is hidden unless the URL asks for it. The atlas has none.
 * @param {Explored} study
 * @returns {ExplorerPart}
 */
export function paperFindingsCard({ job, outline, urlState, signal }) {
  const content = h("div", { class: "stack" });
  const element = card("The paper’s findings and figures, for these people", ABOUT, content);
  element.hidden = true;
  /** @type {Promise<void> | undefined} */
  let drawing;

  /** @param {{job_id: string}} path */
  async function draw(path) {
    const rows = (await get("/jobs/{job_id}/publication", { path })).map((row) => [
      row.finding,
      row.published,
      row.here,
      row.agrees === null ? "–" : row.agrees ? "Yes" : h("b", {}, "No"),
    ]);
    const findings = table("Beside the paper", ["Finding", "In the paper", "Here", "Agrees"], rows);
    findings.classList.add("wrapping");
    fill(content, findings);
    for (const { number, title, needs } of FIGURES) {
      if (!outline.detectors.some(({ name }) => needs.test(name))) continue;
      const caption = `Figure ${number}. ${title}`;
      const figure = plot(caption, signal, { caption: () => `${caption}; misses cost nothing` });
      content.append(h("h3", {}, caption), figure.element);
      await figure.draw(await get("/jobs/{job_id}/figures/paper", { path, query: { number } }));
    }
  }

  async function show() {
    element.hidden = !job || !urlState.text("paper");
    if (!job || element.hidden) return;
    drawing ??= draw({ job_id: job.id }).catch((error) => {
      drawing = undefined;
      throw error;
    });
    await drawing;
  }
  return { element, show };
}
