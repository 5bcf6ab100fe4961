// This module handles the daily import: the user drops today's export, sees what it would change, and applies it.

import { compute } from "../api.js";
import { addDays, today } from "../calendar/dates.js";
import { isExample, madeUpExport } from "../examples.js";
import { whole } from "../format.js";
import { readingFields, readingOptions, uploadOf } from "../reading/options.js";
import { adminsOnly } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { choice, field } from "../ui/forms.js";
import { button, card, message, sessionLink, toast } from "../ui/parts.js";
import { empty, errorNotice } from "../ui/states.js";
import { optionsInWords } from "../words.js";
import { dropField, putFile } from "./drop.js";
import { pastImportsCard } from "./past.js";
import { previewCard } from "./preview.js";

const REPLAY_STEP_DAYS = 7;
// This is the most differences that the service lists.
const MOST_LISTED = 100_000;
const COMPLETE = "This file lists every booking that stands";

export function laterImportTab(feed) {
  const isReplay = feed.session.rolling.replay;
  const outcome = h("div.stack");
  const hint = "It is read as the earlier ones were. Nothing changes until you have seen what would.";
  const complete = choice({ name: "complete", label: COMPLETE, hint: "Those that it lacks are then cancelled." });
  const nextStop = () => addDays(feed.session.rolling.as_of, REPLAY_STEP_DAYS);
  const moveOn = field({ name: "as_of", label: "Move the replay on to", type: "date", value: nextStop() });
  const upload = h(
    "form.stack",
    dropField("Drop today's export here, or choose it", hint),
    isReplay && h("div.fields.narrow", moveOn),
    complete,
    settings(),
  );
  const { elements } = upload;
  let latest = 0;

  /** Return a message of the service with the labels of this form's fields in place of the options' names. */
  const inWords = (text) =>
    message(optionsInWords(text, (name) => (name === "complete" ? COMPLETE : elements[name]?.labels[0].textContent)));

  async function preview() {
    const attempt = ++latest;
    const files = uploadOf(upload);
    if (!files.has("history")) return outcome.replaceChildren();
    const options = {
      ...readingOptions(upload),
      timezone: null,
      exported_on: elements.exported_on.value,
      as_of: elements.as_of?.value,
      complete: elements.complete.checked || null,
    };
    outcome.replaceChildren(h("div.card", { role: "status" }, empty("Comparing it with the bookings here…")));
    const previewing = compute(feed.path("imports"), files, { ...options, preview: true, list_limit: MOST_LISTED });
    const shown = await previewing.then((found) => {
      if (found.absent) complete.hidden = false;
      const onapply = (force) => apply(files, { ...options, force });
      return previewCard(found, { money: feed.money, inWords, onapply, isReplay });
    }, refusal);
    if (attempt === latest) outcome.replaceChildren(shown);
  }

  /** Show why the file was refused, and open the settings if one of them would mend that. */
  function refusal(error) {
    const [fault] = error.errors ?? [];
    if (!fault) return errorNotice(error);
    elements[fault.parameter]?.closest("details")?.setAttribute("open", "");
    return h("div.notice.bad", { role: "alert" }, inWords(fault.detail));
  }

  async function apply(files, options) {
    const done = await feed.edit("POST", ["imports"], files, options);
    // A refresh makes the rates learn from the import at once, and not only after midnight.
    await feed.edit("POST", ["refresh"], { as_of: options.as_of || undefined });
    upload.reset();
    if (isReplay) elements.as_of.value = nextStop();
    complete.hidden = true;
    outcome.replaceChildren();
    if (upload.isConnected) location.hash = sessionLink(feed.id, "calendar");
    toast(`Imported: ${whole(done.new)} new, ${whole(done.changed)} changed, ${whole(done.cancelled)} cancelled.`);
  }

  const useMadeUp = () =>
    madeUpExport(today()).then(
      (file) => putFile(elements.history, file),
      (error) => patch(outcome, errorNotice(error)),
    );
  complete.hidden = true;
  // The time zone is the session's, and cannot change.
  elements.timezone.closest(".field").hidden = true;
  upload.onchange = ({ target }) => {
    // What was said of one file does not hold for the next.
    if (target === elements.history) [elements.complete.checked, elements.exported_on.value] = [false, ""];
    preview();
  };
  upload.onsubmit = (event) => event.preventDefault();
  const note =
    "New, changed and cancelled bookings are matched by their reference. The same file twice changes nothing.";
  const aside = isExample(feed.session) && button("Use the made-up hotel's", useMadeUp);
  const { problems } = feed.follow(async () => {
    if (!feed.isOpen) upload.replaceChildren(empty("The sale is closed."));
  });
  return h(
    "div.stack",
    problems,
    adminsOnly("Importing an export", card({ title: "Import an export", note, aside }, upload), outcome),
    pastImportsCard(feed),
  );
}

function settings() {
  const exportedOn = { name: "exported_on", label: "Exported on", type: "date", hint: "If later than its last booking." };
  return h(
    "details",
    h("summary", "How the file is read"),
    h(
      "div.stack",
      h("p.muted", "A setting that you leave empty is as it was for the first file. One that you fill in replaces that."),
      h("div.fields", field(exportedOn), readingFields()),
    ),
  );
}
