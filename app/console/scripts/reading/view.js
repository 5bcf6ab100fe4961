// This module shows how the file in a form is read, and keeps that up to date as the form changes.

import { compute } from "../api.js";
import { h } from "../ui/dom.js";
import { card, message, notice } from "../ui/parts.js";
import { errorNotice } from "../ui/states.js";
import { mendingFields, refusalNotice } from "./mending.js";
import { OPTION_NAMES, forgetOptions, readingOptions, uploadOf } from "./options.js";
import { bookingsCard, leftOutTable, monthsCard, summaryTiles } from "./results.js";

/**
 * Build the view for a form that has the file `history` and the `readingFields`. `onread` gets each inspection, or null
 * if the inspection failed.
 */
export function readingView(form, onread = () => {}) {
  const status = h("p.muted", { role: "status" });
  const body = h("div.stack");
  const heading = h("h2.section-heading", "How the file is read");
  const element = h("section.stack", { hidden: true, "aria-label": heading.textContent }, heading, status, body);
  // The choices that the service has offered for this file stay available after one of them is picked.
  let properties = new Set();
  let latest = 0;

  async function refresh() {
    const attempt = ++latest;
    const files = uploadOf(form);
    element.hidden = !files.has("history");
    if (element.hidden) return;
    status.textContent = "Reading the file…";
    body.ariaBusy = "true";
    const inspecting = compute("inspections", files, readingOptions(form));
    const [content, inspection] = await Promise.all([inspecting.then(parts, failure), inspecting.catch(() => null)]);
    if (attempt !== latest) return;
    onread(inspection);
    const focused = body.contains(document.activeElement) && document.activeElement.dataset.mends;
    const wasOpen = body.querySelector("details")?.open;
    body.replaceChildren(...content.filter(Boolean));
    if (wasOpen) body.querySelector("details")?.setAttribute("open", "");
    [...body.querySelectorAll("select")].find((each) => each.dataset.mends === focused)?.focus({ preventScroll: true });
    status.textContent = "Hold this against your own report. A wrong guess is mended from its drop-down.";
    body.ariaBusy = null;
  }

  function parts(inspection) {
    const { refusal, report } = inspection;
    if (refusal?.option === "where") for (const choice of refusal.choices) properties.add(choice);
    const columns = card({ title: "Columns" }, mendingFields(form, inspection, properties));
    if (refusal) return [refusalNotice(form, refusal), columns];
    return [
      summaryTiles(inspection),
      ...report.warnings.map((warning) => notice("warn", message(warning))),
      columns,
      bookingsCard(inspection),
      monthsCard(inspection),
      report.left_out.length > 0 && card({ title: "Rows that are not read" }, leftOutTable(report, "Rows not read")),
    ];
  }

  function failure(error) {
    const [fault] = error.errors ?? [];
    if (fault?.parameter) form.elements[fault.parameter]?.closest("details")?.setAttribute("open", "");
    return [errorNotice(error)];
  }

  form.addEventListener("change", ({ target }) => {
    if (target.name === "history") {
      if (!element.hidden) forgetOptions(form);
      properties = new Set();
      body.replaceChildren();
    }
    if (["history", "network", ...OPTION_NAMES].includes(target.name)) refresh();
  });
  return element;
}
