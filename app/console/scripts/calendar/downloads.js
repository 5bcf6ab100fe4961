// This module downloads the rates and restrictions, as a spreadsheet or as a feed with the seller's own codes.

import { get, getFile } from "../api.js";
import { counted } from "../format.js";
import { fieldProblem } from "../problem.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch, saveFile } from "../ui/dom.js";
import { choice, choices, field, form, numberField } from "../ui/forms.js";
import { card, notice, toast } from "../ui/parts.js";
import { loading } from "../ui/states.js";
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

export function downloadsTab(feed) {
  const [content, assumption] = [h("div.columns", loading()), h("div.stack")];
  let isBuilt = false;

  const { problems } = feed.follow(async () => {
    const year = await firstDayOf(feed);
    patch(assumption, year.assumption.caution && runawayWarning(), assumptionNote(year.assumption));
    if (isBuilt) return;
    const settings = year.editable ? await get(feed.path("calendar", "settings")) : null;
    const download = downloadForm(feed, settings ?? {});
    const onsaved = (saved) => {
      for (const name of ["hotel_code", "rate_code"]) download.elements[name].value = saved[name] ?? "";
    };
    content.replaceChildren(
      card({ title: "Download rates", note: "As they stand now, with your edits." }, download, assumption),
      settings && feed.isOpen ? settingsCard(feed, year, settings, onsaved) : "",
    );
    isBuilt = true;
  });
  return h("div.stack", problems, content);
}

function runawayWarning() {
  const why = "Otherwise what guests pay at these rates is taken for the usual rate, and each day's rates push up the next day's.";
  return notice("warn", h("span", h("b", "Before you sell at these rates, "), `save the day you begin under Settings. ${why}`));
}

function codeFields(settings) {
  return [
    field({ name: "hotel_code", label: "Hotel code", value: settings.hotel_code }),
    field({ name: "rate_code", label: "Rate code", value: settings.rate_code ?? "BAR" }),
  ];
}

function downloadForm(feed, settings) {
  const format = ([value, { label, hint }]) =>
    choice({ type: "radio", name: "format", value, label, hint, checked: value === "csv" });
  const codes = h("div.fields.pair", { hidden: true }, codeFields(settings));
  const element = form({
    content: [
      choices("Format", Object.entries(FORMATS).map(format)),
      codes,
      h(
        "div.fields.pair",
        field({ name: "from", label: "From", type: "date", hint: "The first open date if empty." }),
        field({ name: "to", label: "To", type: "date", hint: "The last if empty." }),
      ),
    ],
    submit: "Download",
    busy: "Preparing…",
    async onsubmit(values) {
      if (!codes.hidden && !values.text("hotel_code"))
        throw fieldProblem("hotel_code", "a feed names the hotel by its code");
      const names = ["format", "from", "to", ...(codes.hidden ? [] : ["hotel_code", "rate_code"])];
      const parts = await saveParts(feed, Object.fromEntries(names.map((name) => [name, values.text(name)?.trim()])));
      toast(`Downloaded ${counted(parts, "file")}.`);
    },
  });
  element.onchange = () => (codes.hidden = element.elements.format.value === "csv");
  return element;
}

/** Save a feed, in several files if its format limits their size. Resolve to the number of files. */
async function saveParts(feed, parameters) {
  for (let part = 1; ; part++) {
    const { file, headers } = await getFile(feed.path("calendar"), { ...parameters, part: part > 1 ? part : null });
    saveFile(file, `${feed.id}-${FORMATS[parameters.format].name}`.replace(/\.\w+$/, part > 1 ? `-${part}$&` : "$&"));
    if (part >= Number(headers.get("X-Parts"))) return part;
  }
}

function settingsCard(feed, { types, nouns }, settings, onsaved) {
  const named = types.length ? types.map((type) => type ?? "") : [""];
  const roomCode = (type, position) =>
    field({
      name: `code-${position}`,
      label: type ? `Code of ${type}` : `Code of the ${nouns.unit}s`,
      value: Object.hasOwn(settings.room_codes, type) ? settings.room_codes[type] : null,
      placeholder: type,
    });
  const content = [
    h("div.fields.pair", codeFields(settings), named.map(roomCode)),
    h(
      "div.fields.pair",
      numberField({ name: "tick", label: "Round rates to", value: settings.tick, hint: "Such as 1, or 5." }),
      numberField({
        name: "elasticity",
        label: "Price sensitivity",
        value: settings.elasticity,
        hint: "The % of bookings lost for each 1% above the usual rate. Higher makes rates lower.",
      }),
      field({
        name: "rates_in_use_since",
        label: "Selling at these rates since",
        type: "date",
        value: settings.rates_in_use_since,
        hint: "Empty while guests pay rates of your own.",
      }),
    ),
  ];

  async function onsubmit(values) {
    const codes = named.map((type, position) => [type, values.text(`code-${position}`)?.trim()]);
    const changes = {
      hotel_code: values.text("hotel_code")?.trim() ?? null,
      rate_code: values.required("rate_code").trim(),
      room_codes: Object.fromEntries(codes.filter(([, code]) => code)),
      tick: values.requiredNumber("tick"),
      elasticity: values.requiredNumber("elasticity"),
      rates_in_use_since: values.text("rates_in_use_since") ?? null,
    };
    onsaved(await feed.edit("PATCH", ["calendar", "settings"], changes));
    toast("The settings are saved.");
  }

  const note = "The codes that your other systems know, and how rates are made.";
  const saving = form({ content, submit: "Save the settings", tone: "ordinary", onsubmit });
  return h("div", FOR_ADMINS, card({ title: "Settings", note }, saving));
}
