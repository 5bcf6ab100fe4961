// This module downloads rates and restrictions, as a spreadsheet or as a feed with the seller's own codes.

import { get, getFile } from "../api.js";
import { counted } from "../format.js";
import { fieldProblem } from "../problem.js";
import { openDialog } from "../ui/dialog.js";
import { h, patch, saveFile } from "../ui/dom.js";
import { choice, choices, field, form } from "../ui/forms.js";
import { button, card, toast } from "../ui/parts.js";
import { assumptionNote } from "./wording.js";
import { firstDayOf } from "./year.js";

const FORMATS = {
  csv: { name: "calendar.csv", label: "Spreadsheet", hint: "CSV: every figure, a row for each date and type." },
  ota_rates: { name: "rates.xml", label: "OpenTravel rates", hint: "XML for a channel manager." },
  ota_availability: {
    name: "availability.xml",
    label: "OpenTravel availability",
    hint: "XML for a channel manager: what is left, hurdles and lengths of stay.",
  },
  opera_hurdles: { name: "hurdles.json", label: "OPERA Cloud hurdles", hint: "JSON: the least each night must earn." },
};

const FORMAT_KEY = "bidprice-download-format";

/** Build the tab of a session that does not roll. Such a session has no publications and no settings. */
export function downloadsTab(feed) {
  const assumption = h("div");
  const { problems } = feed.follow(async () => patch(assumption, assumptionNote((await firstDayOf(feed)).assumption)));
  const download = form(downloading(feed, ["calendar"], {}));
  return h("div.stack", problems, card({ title: "Download rates", note: "As they stand now." }, download, assumption));
}

/** Open a dialog that downloads the calendar or the publication at `segments`. `note` says what the file holds. */
export async function downloadDialog(feed, segments, title, note) {
  const settings = await get(feed.path("calendar", "settings")).catch(() => ({}));
  const { content, onsubmit, ...labels } = downloading(feed, segments, settings);
  // There is no Cancel button, which would seem to take a publication back.
  return openDialog(title, (close) =>
    form({
      ...labels,
      content: [h("p.muted", note), content],
      actions: button("Close", close),
      onsubmit: (values) => onsubmit(values).then(close),
    }),
  );
}

export function codeFields(settings) {
  return [
    field({ name: "hotel_code", label: "Hotel code", value: settings.hotel_code }),
    field({ name: "rate_code", label: "Rate code", value: settings.rate_code ?? "BAR" }),
  ];
}

/** Return the content and the handler of a form that downloads. It starts on the format that was last used. */
function downloading(feed, segments, settings) {
  const usual = Object.hasOwn(FORMATS, localStorage.getItem(FORMAT_KEY)) ? localStorage.getItem(FORMAT_KEY) : "csv";
  const codes = h("div.fields.pair", { hidden: usual === "csv" }, codeFields(settings));
  const onchange = ({ target }) => (codes.hidden = target.value === "csv");
  const format = ([value, { label, hint }]) =>
    choice({ type: "radio", name: "format", value, label, hint, checked: value === usual, onchange });
  return {
    content: [
      choices("Format", Object.entries(FORMATS).map(format)),
      codes,
      h(
        "div.fields.pair",
        field({ name: "from", label: "From", type: "date", hint: "The first date if empty." }),
        field({ name: "to", label: "To", type: "date", hint: "The last if empty." }),
      ),
    ],
    submit: "Download",
    busy: "Preparing…",
    async onsubmit(values) {
      if (!codes.hidden && !values.text("hotel_code"))
        throw fieldProblem("hotel_code", "a feed names the hotel by its code");
      const names = ["format", "from", "to", ...(codes.hidden ? [] : ["hotel_code", "rate_code"])];
      const parameters = Object.fromEntries(names.map((name) => [name, values.text(name)?.trim()]));
      if (parameters.from || parameters.to) await requireDays(feed, segments, parameters);
      const parts = await saveParts(feed, segments, parameters);
      localStorage.setItem(FORMAT_KEY, parameters.format);
      toast(`Downloaded ${counted(parts, "file")}.`);
    },
  };
}

/** Refuse dates that would give an empty file. */
async function requireDays(feed, segments, { from, to }) {
  const { days } = await get(feed.path(...segments), { from, to });
  if (!days.length) throw fieldProblem(from ? "from" : "to", "there are no rates for these dates");
}

/** Save a feed, in several files if its format limits their size. Resolve to the number of files. */
async function saveParts(feed, segments, parameters) {
  const name = [feed.id, ...segments.slice(1), FORMATS[parameters.format].name].join("-");
  for (let part = 1; ; part++) {
    const { file, headers } = await getFile(feed.path(...segments), { ...parameters, part: part > 1 ? part : null });
    saveFile(file, name.replace(/\.\w+$/, part > 1 ? `-${part}$&` : "$&"));
    if (part >= Number(headers.get("X-Parts"))) return part;
  }
}
