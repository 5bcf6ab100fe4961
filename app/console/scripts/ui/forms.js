// This module builds forms with labelled fields, reads what was typed, and shows each error at its field.

import { sentence } from "../format.js";
import { fieldProblem } from "../problem.js";
import { optionsInWords } from "../words.js";
import { openDialog } from "./dialog.js";
import { freshId, h, patch } from "./dom.js";
import { button, message } from "./parts.js";
import { errorNotice } from "./states.js";

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MOST_SUGGESTIONS = 50;

/**
 * Build a labelled field. `options` ([value, label] pairs) makes it a select, `rows` a text area, and `suggest` (a
 * function that returns or promises ids) a text field with suggestions. Other settings become attributes.
 */
export function field({ label, hint, options, suggest, value, ...attributes }) {
  const id = freshId();
  const common = { id, "aria-describedby": `${id}-hint ${id}-error`, autocomplete: "off", ...attributes };
  const control = options
    ? h("select", common, options.map(([code, text]) => h("option", { value: code }, text)))
    : h(attributes.rows ? "textarea" : "input", { spellcheck: "false", ...common });
  if (value != null) control.value = value;
  return h(
    "div.field",
    h("label", { for: id }, label),
    control,
    suggest && suggestions(control, suggest),
    h("p.hint", { id: `${id}-hint` }, hint),
    h("p.error", { id: `${id}-error` }),
  );
}

/** Build a field for a number. It is a text field, because type="number" silently reads "1,5" as 15. */
export function numberField(settings) {
  return field({ inputmode: "decimal", ...settings });
}

export function choice({ label, hint, type = "checkbox", ...attributes }) {
  return h("label.choice", h("input", { type, ...attributes }), h("span", label, hint && h("span.hint", hint)));
}

/** Group choices that share a name, with one place for their error. */
export function choices(legend, members) {
  return h("fieldset.field", h("legend", legend), members, h("p.error"));
}

/** Suggest ids for an input. Only the first matches are offered, since a list of 50,000 would stall the browser. */
function suggestions(input, allIds) {
  const list = h("datalist", { id: freshId() });
  async function refill() {
    const ids = await allIds();
    const typed = input.value.toLowerCase();
    const matches = ids.filter((id) => id.toLowerCase().includes(typed));
    patch(list, matches.slice(0, MOST_SUGGESTIONS).map((value) => h("option", { value })));
  }
  input.setAttribute("list", list.id);
  for (const event of ["focus", "input"]) input.addEventListener(event, refill);
  return list;
}

/** Holds a form's values by field name. An empty field is undefined, which JSON leaves out. */
class Values {
  constructor(element, submitter) {
    this.data = new FormData(element, submitter);
  }

  text(name) {
    return this.data.get(name) || undefined;
  }

  required(name) {
    if (!this.text(name)) throw fieldProblem(name, "this is needed");
    return this.text(name);
  }

  number(name) {
    const text = this.text(name)?.trim();
    return text ? parseNumber(name, text) : undefined;
  }

  requiredNumber(name) {
    return parseNumber(name, this.required(name).trim());
  }

  /** Read a percentage, with or without its sign, as a share. */
  percentage(name) {
    const text = this.text(name)?.trim();
    return text ? parseNumber(name, text.replace(/\s*%$/, "")) / 100 : undefined;
  }

  /** Read a whole number that is not negative, such as a number of rooms or nights. */
  count(name) {
    const number = this.number(name);
    if (number === undefined || (Number.isInteger(number) && number >= 0)) return number;
    throw fieldProblem(name, "write a whole number, such as 3");
  }

  requiredCount(name) {
    this.requiredNumber(name);
    return this.count(name);
  }

  /** Read a list of numbers. A comma or semicolon between them needs a space after it, since "1,5" is ambiguous. */
  numbers(name) {
    return this.text(name)?.trim().split(/[,;]?\s+/).map((text) => parseNumber(name, text));
  }

  lines(name) {
    return (this.text(name) ?? "").split("\n").map((line) => line.trim()).filter(Boolean);
  }

  file(name) {
    return this.data.get(name).name ? this.data.get(name) : undefined;
  }

  requiredFile(name) {
    if (!this.file(name)) throw fieldProblem(name, "choose a file");
    return this.file(name);
  }

  ticked(name) {
    return this.data.getAll(name);
  }
}

function parseNumber(name, text) {
  if (NUMBER.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw fieldProblem(name, `“${text}” is not a number; write it like 1250 or 99.5`);
}

/**
 * Build a form whose `onsubmit` gets the Values. An error that it throws is shown at the fields that the error names,
 * or else above the buttons.
 */
export function form({ content, submit, busy = submit, tone = "primary", cancel, actions, onsubmit }) {
  const general = h("div");
  const submitButton = h(`button.${tone}`, { type: "submit" }, submit);
  // What has been sent cannot be called back, so Cancel does nothing while the form is busy.
  const cancelButton = cancel && button("Cancel", () => submitButton.ariaDisabled || cancel());
  const buttons = h("div.actions", cancelButton, submitButton, actions);
  const element = h("form.stack", { novalidate: true }, content, general, buttons);

  // A busy button is not made `disabled`, because it would lose the focus.
  function setBusy(isBusy) {
    for (const each of [submitButton, cancelButton].filter(Boolean)) each.ariaDisabled = isBusy ? "true" : null;
    submitButton.textContent = isBusy ? busy : submit;
  }

  element.onsubmit = async (event) => {
    event.preventDefault();
    if (submitButton.ariaDisabled) return;
    clearErrors(element, general);
    setBusy(true);
    try {
      await onsubmit(new Values(element, event.submitter));
    } catch (error) {
      showErrors(element, general, error);
    } finally {
      setBusy(false);
    }
  };
  return element;
}

/** Show a form in a dialog that closes once `onsubmit` has succeeded. Resolve to whether it succeeded. */
export function formDialog(title, { onsubmit = () => {}, ...settings }) {
  return openDialog(title, (close) =>
    form({
      cancel: close,
      ...settings,
      async onsubmit(values) {
        await onsubmit(values);
        close(true);
      },
    }),
  );
}

function clearErrors(element, general) {
  general.replaceChildren();
  for (const slot of element.querySelectorAll(".error")) slot.replaceChildren();
  for (const control of element.elements) control.ariaInvalid = null;
}

function showErrors(element, general, error) {
  const labelOf = (parameter) => controlAt(element, { parameter })?.labels[0]?.textContent;
  const controls = (error.errors ?? []).map((fault) => controlAt(element, fault));
  controls.forEach((control, position) => {
    if (!control) return;
    control.ariaInvalid = "true";
    const detail = optionsInWords(error.errors[position].detail, labelOf);
    control.closest(".field").querySelector(".error").replaceChildren(message(sentence(detail)));
    control.closest("details")?.setAttribute("open", "");
  });
  if (!controls.length || controls.includes(undefined)) general.append(errorNotice(error));
  controls.find(Boolean)?.focus();
}

/** Return the control that an error's parameter names, or else the innermost one that its pointer names. */
function controlAt(element, { parameter, pointer = "" }) {
  const controls = [...element.elements].filter((control) => control.name && control.closest(".field"));
  const names = parameter ? [parameter] : pointer.split("/").reverse();
  return names.map((name) => controls.find((control) => control.name === name)).find(Boolean);
}
