// This tab holds the settings that shape the rates, and the codes that the feeds use.

import { get } from "../api.js";
import { codeFields } from "../calendar/downloads.js";
import { firstDayOf } from "../calendar/year.js";
import { fieldProblem } from "../problem.js";
import { h } from "../ui/dom.js";
import { choice, field, form, numberField } from "../ui/forms.js";
import { card, toast } from "../ui/parts.js";
import { loading } from "../ui/states.js";
import { plansCard } from "./plans.js";
import { sheetCard } from "./sheet.js";

const SETTINGS = ["calendar", "settings"];
// These are the service's limits on the settings that are typed in per cent.
const PERCENT_RANGES = {
  lowest_multiple: [10, 100],
  highest_multiple: [100, 1000],
  largest_move: [1, 1000],
  experiment: [1, 15],
};

const inPercent = (share) => Number((100 * share).toFixed(6));

export function rateSettingsTab(feed) {
  const content = h("div.columns", loading());
  let isBuilt = false;
  const { problems } = feed.follow(async () => {
    if (isBuilt) return;
    const [year, settings, response] = await Promise.all([
      firstDayOf(feed),
      get(feed.path(...SETTINGS)),
      get(feed.path("price-response")),
    ]);
    content.replaceChildren(
      h("div.stack", sheetCard(feed), plansCard(feed), codesCard(feed, year, settings)),
      h("div.stack", experimentCard(feed, settings, response.experiment_text), railsCard(feed, year, settings)),
    );
    isBuilt = true;
    feed.wakeFollowers();
  });
  return h("div.stack", problems, content);
}

/** Build a card whose form saves the settings that `read` returns. Only an admin sees its button. */
function settingsCard(feed, heading, submit, content, read) {
  const saving = form({
    content,
    submit,
    tone: "ordinary",
    async onsubmit(values) {
      await feed.edit("PATCH", SETTINGS, read(values));
      toast("The settings are saved.");
    },
  });
  Object.assign(saving.lastElementChild.dataset, { needs: "admin" });
  saving.lastElementChild.hidden = !feed.isOpen;
  return card(heading, saving);
}

function percentField(settings, name, label, hint) {
  return numberField({ name, label, hint, value: inPercent(settings[name]) });
}

function shareIn(values, name) {
  const [typed, [least, most]] = [values.requiredNumber(name), PERCENT_RANGES[name]];
  if (typed < least || typed > most) throw fieldProblem(name, `it must be from ${least} to ${most}`);
  return typed / 100;
}

function experimentCard(feed, settings, explanation) {
  const size = numberField({
    name: "experiment",
    label: "Size of the step, in %",
    hint: "A larger step learns faster.",
    value: inPercent(settings.experiment) || 8,
  });
  size.hidden = !settings.experiment;
  const onchange = ({ target }) => (size.hidden = !target.checked);
  const content = [
    h("p", explanation),
    choice({ name: "is_on", label: "Run the experiment", checked: !size.hidden, onchange }),
    size,
  ];
  const read = (values) => ({ experiment: values.text("is_on") ? shareIn(values, "experiment") : 0 });
  return settingsCard(feed, { title: "The experiment" }, "Save the experiment", content, read);
}

function railsCard(feed, { nouns, hasTypes }, settings) {
  const content = [
    h(
      "div.fields.pair",
      percentField(settings, "lowest_multiple", "Lowest, in % of the base rate", "100 never goes below it."),
      percentField(settings, "highest_multiple", "Highest, in % of the base rate"),
      percentField(settings, "largest_move", "Largest move, in %", "From one publication to the next."),
      numberField({
        name: "unit_cost",
        label: `Cost of selling a ${nouns.unit}`,
        value: settings.unit_cost,
        hint: `For one ${nouns.day}, such as cleaning.`,
      }),
      numberField({ name: "tick", label: "Round rates to", value: settings.tick, hint: "Such as 1, or 5." }),
    ),
    hasTypes &&
      choice({
        name: "keep_order",
        label: `A better ${nouns.unit} is never cheaper`,
        hint: "In the order of the upgrades.",
        checked: settings.keep_order,
      }),
    h(
      "details",
      h("summary", "Where learning starts"),
      h(
        "div.fields.pair",
        numberField({
          name: "elasticity",
          label: "Price sensitivity",
          value: settings.elasticity,
          hint: "The % of bookings lost for each 1% on the rate. It is assumed until the experiment has measured it.",
        }),
        field({
          name: "rates_in_use_since",
          label: "Selling at these rates since",
          type: "date",
          value: settings.rates_in_use_since,
          hint: "Leave it empty, unless you sold at the calendar's rates without publishing them.",
        }),
      ),
    ),
  ];
  const read = (values) => ({
    ...Object.fromEntries(
      ["lowest_multiple", "highest_multiple", "largest_move"].map((name) => [name, shareIn(values, name)]),
    ),
    ...Object.fromEntries(["unit_cost", "tick", "elasticity"].map((name) => [name, values.requiredNumber(name)])),
    keep_order: hasTypes ? Boolean(values.text("keep_order")) : undefined,
    rates_in_use_since: values.text("rates_in_use_since") ?? null,
  });
  const heading = { title: "Rails", note: "No rate passes these bounds, unless one of your edits says so." };
  return settingsCard(feed, heading, "Save the rails", content, read);
}

function codesCard(feed, { types, nouns }, settings) {
  const named = types.length ? types.map((type) => type ?? "") : [""];
  const roomCode = (type, position) =>
    field({
      name: `code-${position}`,
      label: type ? `Code of ${type}` : `Code of the ${nouns.unit}s`,
      value: Object.hasOwn(settings.room_codes, type) ? settings.room_codes[type] : null,
      placeholder: type,
    });
  const read = (values) => {
    const codes = named.map((type, position) => [type, values.text(`code-${position}`)?.trim()]);
    return {
      hotel_code: values.text("hotel_code")?.trim() ?? null,
      rate_code: values.required("rate_code").trim(),
      room_codes: Object.fromEntries(codes.filter(([, code]) => code)),
    };
  };
  const content = h("div.fields.pair", codeFields(settings), named.map(roomCode));
  return settingsCard(
    feed,
    { title: "Codes", note: "The names that your other systems know." },
    "Save the codes",
    content,
    read,
  );
}
