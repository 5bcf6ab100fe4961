// This tab shows what publishing would change, publishes the rates, and lists the publications that were made.

import { get } from "../api.js";
import { mediumDate } from "../calendar/dates.js";
import { downloadDialog } from "../calendar/downloads.js";
import { assumptionNote } from "../calendar/wording.js";
import { firstDayOf } from "../calendar/year.js";
import { NOTHING, counted, moment, sentence } from "../format.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { field, form, formDialog } from "../ui/forms.js";
import { badge, button, card, message, notice, sessionLink, toast } from "../ui/parts.js";
import { empty, loading } from "../ui/states.js";
import { Cursors, table } from "../ui/tables.js";
import { changeTable, countTiles, countsInWords } from "./changes.js";

export function publishingTab(feed) {
  return h("div.stack", feed.isOpen && previewCard(feed), historyCard(feed));
}

function previewCard(feed) {
  const [summary, caution, listed, notes] = [h("div.stack", loading()), h("div"), h("div"), h("div.notes")];
  const dateField = (name, label, hint) => field({ name, label, hint, type: "date", onchange: () => refresh() });
  const dates = h(
    "form.fields.narrow",
    dateField("from", "From", "The first date if empty."),
    dateField("to", "To", "The last if empty."),
  );
  const chosenDates = () => Object.fromEntries([...new FormData(dates)].filter(([, value]) => value));
  const publishing = form({
    submit: "Publish",
    busy: "Publishing…",
    async onsubmit() {
      offerDownload(feed, await feed.edit("POST", ["publications"], chosenDates()));
    },
  });
  const action = h("div", { ...FOR_ADMINS, hidden: true }, publishing);
  let changes = null;

  const { problems, refresh } = feed.follow(async () => {
    const year = await firstDayOf(feed);
    if (!changes) listed.append((changes = changeTable(feed, year)).element);
    patch(notes, assumptionNote(year.assumption));
    patch(caution, year.assumption.caution && notice("warn", message(year.assumption.caution)));
    const preview = await get(feed.path("publications", "preview"), chosenDates()).catch(refusalOf);
    action.hidden = !preview.counts;
    changes.update(preview.changes ?? []);
    patch(summary, preview.counts ? previewSummary(preview) : nothingToPublish(feed, preview));
  });

  const note = "Compared with the rates on sale. Publish, and then send the file to your channels.";
  const hint = "The calendar as it stands, without the random step. Guests' answer to these rates is not measured.";
  const aside = button("Download without publishing", () =>
    downloadDialog(feed, ["calendar"], "Download the calendar", hint),
  );
  return card(
    { title: "What would change", note, aside },
    h(
      "div.stack",
      problems,
      summary,
      caution,
      h("details", h("summary", "Publish only some dates"), dates),
      action,
      listed,
      notes,
    ),
  );
}

/** Return an error that the user's dates or missing rates explain, and throw any other. */
function refusalOf(error) {
  if (["nothing_to_publish", "invalid_input"].includes(error.code)) return error;
  throw error;
}

function previewSummary(preview) {
  const { without_rate: missing } = preview.counts;
  return [
    h("dl.tiles", countTiles(preview)),
    missing > 0 &&
      notice("warn", `${counted(missing, "rate")} cannot be published, because there is no base rate to start from.`),
  ];
}

function nothingToPublish(feed, error) {
  const link = h("a", { href: sessionLink(feed.id, "rates") }, "Rate settings");
  return notice("warn", message(sentence(error.message)), error.code === "nothing_to_publish" && link);
}

function offerDownload(feed, { id, counts }) {
  const note = `${countsInWords(counts)}. Send this file to your channels, so that guests see these rates.`;
  return downloadDialog(feed, ["publications", id], `Published as ${id}`, note);
}

function historyCard(feed) {
  const body = h("div.stack", loading());
  const cursors = new Cursors(() => refresh());
  const { problems, refresh } = feed.follow(async () => {
    const { parameters } = cursors;
    const { items, next } = await get(feed.path("publications"), parameters);
    cursors.arrived(parameters, next);
    const latest = parameters.cursor ? null : items[0];
    patch(
      body,
      items.length ? historyTable(feed, items, latest) : empty("Nothing has been published yet."),
      cursors.pager(),
    );
  });
  return card(
    { title: "Publications", note: "Each rate is on sale until a later publication covers its date." },
    problems,
    body,
  );
}

function historyTable(feed, rows, latest) {
  const changed = (row) => [countsInWords(row.counts), row.restored_from && ` (restores ${row.restored_from})`];
  const actions = (row) => [
    button("Download", () => download(feed, row, row === latest), { "aria-label": `Download ${row.id}` }),
    " ",
    row !== latest &&
      feed.isOpen &&
      button("Restore", () => restore(feed, row), { ...FOR_ADMINS, "aria-label": `Restore ${row.id}` }),
  ];
  const columns = [
    { title: "Publication", cell: (row) => [row.id, " ", row === latest && badge("good", "latest")] },
    { title: "Made", cell: (row) => moment(row.published_at) },
    { title: "By", cell: (row) => row.published_by ?? NOTHING },
    { title: "Dates", cell: (row) => mediumDate(row.from, row.to) },
    { title: "Rates", wide: true, cell: changed },
    {
      title: "Actions",
      numeric: true,
      cell: (row) => h("span.row-actions", row.is_kept ? actions(row) : "Too old to download"),
    },
  ];
  return table({ label: "Publications", columns, rows });
}

function download(feed, { id, published_at: made }, isLatest) {
  const advice = isLatest ? "" : " To sell at these rates again, restore it first.";
  const note = `The file has the rates and the availability of ${moment(made)}.${advice}`;
  return downloadDialog(feed, ["publications", id], `Download ${id}`, note);
}

async function restore(feed, { id }) {
  const preview = await get(feed.path("publications", "preview"), { restore: id }).catch((error) =>
    toast(sentence(error.message)),
  );
  if (!preview) return;
  let restored = null;
  await formDialog(`Restore ${id}?`, {
    content: [
      h(
        "p",
        h("b", `${countsInWords(preview.counts)}.`),
        ` Its rates go on sale again for ${mediumDate(preview.from, preview.to)}.`,
      ),
      h("p.muted", "They are published exactly as they were, whatever edits you have made since."),
    ],
    submit: "Restore",
    busy: "Publishing…",
    async onsubmit() {
      restored = await feed.edit("POST", ["publications", id, "restore"]);
    },
  });
  if (restored) offerDownload(feed, restored);
}
