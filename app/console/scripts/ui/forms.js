// Forms: labelled fields, reading what was typed, and showing each error at its field.

import { sentence } from "../format.js";
import { fieldProblem } from "../problem.js";
import { openDialog } from "./dialog.js";
import { freshId, h, patch } from "./dom.js";
import { button, message } from "./parts.js";
import { errorNotice } from "./states.js";

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MOST_SUGGESTIONS = 50;

/**
 * `options` ([value, label] pairs) makes a select, `rows` a text area, and `suggest` (a function that
 * gives or promises ids) a text field with suggestions. Anything else becomes an attribute of the control.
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

/** Text, not type="number", which silently reads "1,5" as 15. */
export function numberField(settings) {
  return field({ inputmode: "decimal", ...settings });
}

export function choice({ label, hint, type = "checkbox", ...attributes }) {
  return h("label.choice", h("input", { type, ...attributes }), h("span", label, hint && h("span.hint", hint)));
}

/** Choices that share a name, with one place for their error. */
export function choices(legend, members) {
  return h("fieldset.field", h("legend", legend), members, h("p.error"));
}

/** Only the first matches are offered, since a list of 50,000 would stall the browser. */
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

/** What a form holds, by field name. A field left empty is undefined, which JSON leaves out. */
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

  /** Separated by spaces, or by a comma or semicolon and a space: "1,5" could be one number or two. */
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

/** `onsubmit` gets the Values. What it throws is shown at the fields it names, or else above the buttons. */
export function form({ content, submit, busy = submit, tone = "primary", cancel, actions, onsubmit }) {
  const general = h("div");
  const submitButton = h(`button.${tone}`, { type: "submit" }, submit);
  const buttons = h("div.actions", cancel && button("Cancel", cancel), submitButton, actions);
  const element = h("form.stack", { novalidate: true }, content, general, buttons);

  // Not `disabled`, which would drop the focus.
  function setBusy(isBusy) {
    submitButton.ariaDisabled = isBusy ? "true" : null;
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

/** A form in a dialog, which closes once `onsubmit` has succeeded. Resolves to whether it did. */
export function formDialog(title, { onsubmit = () => {}, ...settings }) {
  return openDialog(title, (close) =>
    form({
      ...settings,
      cancel: close,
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
  const controls = (error.errors ?? []).map((fault) => controlAt(element, fault));
  controls.forEach((control, position) => {
    if (!control) return;
    control.ariaInvalid = "true";
    control.closest(".field").querySelector(".error").replaceChildren(message(sentence(error.errors[position].detail)));
    control.closest("details")?.setAttribute("open", "");
  });
  if (!controls.length || controls.includes(undefined)) general.append(errorNotice(error));
  controls.find(Boolean)?.focus();
}

/** The control named by a fault's parameter, or by the innermost step of its pointer that names one. */
function controlAt(element, { parameter, pointer = "" }) {
  const controls = [...element.elements].filter((control) => control.name && control.closest(".field"));
  const names = parameter ? [parameter] : pointer.split("/").reverse();
  return names.map((name) => controls.find((control) => control.name === name)).find(Boolean);
}
