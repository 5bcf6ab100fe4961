// This card uploads, downloads and removes the seller's own sheet of base rates.

import { get, getFile } from "../api.js";
import { mediumDate } from "../calendar/dates.js";
import { counted, sentence } from "../format.js";
import { dropField } from "../importing/drop.js";
import { FOR_ADMINS } from "../role.js";
import { h, patch, saveFile } from "../ui/dom.js";
import { field, form, formDialog } from "../ui/forms.js";
import { button, card, message, notice, toast } from "../ui/parts.js";

const PATH = ["calendar", "base-rates"];
const DATE_ORDERS = [
  ["", "Work it out"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
  ["ymd", "Year first"],
];
const DECIMAL_MARKS = [
  ["", "Work it out"],
  ["point", "A point: 99.50"],
  ["comma", "A comma: 99,50"],
];

export function sheetCard(feed) {
  const [status, warnings] = [h("div.stack"), h("div.stack")];
  const { problems } = feed.follow(async () => {
    const { rates } = await get(feed.path(...PATH));
    patch(
      status,
      rates.length
        ? sheetInForce(feed, rates, warnings)
        : h("p", "You have given no sheet, so base rates are learned from your bookings."),
    );
  });
  const note = "The base rate is what you would charge yourself. Every rate is worked out from it.";
  const upload = feed.isOpen && h("div", FOR_ADMINS, uploadForm(feed, warnings));
  return card({ title: "Base rates", note }, h("div.stack", problems, status, warnings, upload));
}

function sheetInForce(feed, rates, warnings) {
  const save = () =>
    getFile(feed.path(...PATH), { format: "csv" }).then(
      ({ file }) => saveFile(file, `${feed.id}-base-rates.csv`),
      (error) => toast(sentence(error.message)),
    );
  const remove = () =>
    formDialog("Remove the rate sheet?", {
      content: h("p", "Base rates will be learned from your bookings. The rates on sale stay until you publish again."),
      submit: "Remove",
      tone: "danger",
      onsubmit: () => feed.edit("DELETE", PATH).then(() => warnings.replaceChildren()),
    });
  const dates = mediumDate(rates[0].date, rates.at(-1).date);
  return [
    h(
      "p",
      h("b", `Your sheet has ${counted(rates.length, "rate")}`),
      ` for ${dates}. Other nights' base rates are learned.`,
    ),
    h("div.actions", button("Download the sheet", save), feed.isOpen && button("Remove the sheet", remove, FOR_ADMINS)),
  ];
}

function uploadForm(feed, warnings) {
  const shapes =
    "CSV or a workbook, with the columns date, type and rate, or with a column for each type. It replaces the whole sheet.";
  const element = form({
    content: [
      dropField("Drop a rate sheet here, or choose it", shapes),
      h(
        "details",
        h("summary", "Date and number formats"),
        h(
          "div.fields.pair",
          field({ name: "date_order", label: "Dates such as 01/02", options: DATE_ORDERS }),
          field({ name: "decimal", label: "Decimal mark", options: DECIMAL_MARKS }),
          field({ name: "sheet", label: "Sheet of the workbook" }),
          field({ name: "encoding", label: "Encoding", hint: "Such as cp1252." }),
        ),
      ),
    ],
    submit: "Upload the sheet",
    busy: "Reading…",
    tone: "ordinary",
    async onsubmit(values) {
      warnings.replaceChildren();
      const options = ["date_order", "decimal", "sheet", "encoding"].map((name) => [name, values.text(name)]);
      const content = await values.requiredFile("history").arrayBuffer();
      const report = await feed.edit("PUT", PATH, content, Object.fromEntries(options));
      patch(
        warnings,
        report.warnings.map((warning) => notice("warn", message(warning))),
      );
      element.reset();
      toast(`Stored ${counted(report.rates, "base rate")}.`);
    },
  });
  return element;
}
