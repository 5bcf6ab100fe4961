// This tab lets the user choose the policy, and shows which assumptions hold and which policy they suggest.

import { FOR_ADMINS, adminsOnly } from "../role.js";
import { h, patch } from "../ui/dom.js";
import { choice, choices, form, formDialog, numberField } from "../ui/forms.js";
import { badge, button, card, notice, toast } from "../ui/parts.js";
import { ASSUMPTIONS, POLICIES, capitalized, policyLabel } from "../words.js";

export function policyTab(feed) {
  const assumptions = h("div.stack");
  const inForce = notice("info");
  const chooser = policyForm(feed);
  let shown = null;

  const { problems } = feed.follow(async () => {
    inForce.hidden = feed.session.effective_policy.name === feed.session.policy.name;
    patch(inForce, inForce.hidden ? [] : whyAnotherPolicy(feed.session));
    patch(assumptions, assumptionsCheck(feed));
    // The form is reset only when the policy has changed, so that a sale does not undo a choice in progress.
    if (shown !== policyLabel(feed.session.policy)) chooser.show(feed.session.policy);
    shown = policyLabel(feed.session.policy);
  });
  const note = "Which of the method's assumptions hold for this forecast and capacity.";
  return h(
    "div.columns",
    card(
      { title: "Policy", note: "How thresholds are set. A change applies from the next query." },
      inForce,
      adminsOnly("Changing the policy", chooser.element),
    ),
    card({ title: "Assumptions", note }, problems, assumptions),
  );
}

/** Explain why a rolling session's thresholds are set by another policy than the one that it names. */
function whyAnotherPolicy({ policy, effective_policy: effective }) {
  return (
    `This session charges plain bid prices, as ${effective.name} does, because its forecast already allows for ` +
    `the uncertainty that ${policy.name} guards against. Set kappa to apply ${policy.name} all the same.`
  );
}

/** Return a button that switches to this policy, or a badge if the session already uses it. */
export function usePolicyButton(feed, policy) {
  const label = policyLabel(policy);
  if (label === policyLabel(feed.session.policy)) return badge("info", "in_use");
  const confirm = () =>
    formDialog(`Switch to ${label}?`, {
      content: h("p", `${POLICIES[policy.name]} It applies from the next query.`),
      submit: "Switch",
      onsubmit: () => setPolicy(feed, policy),
    });
  return feed.isOpen && button("Use", confirm, { ...FOR_ADMINS, "aria-label": `Use ${label}` });
}

async function setPolicy(feed, policy) {
  await feed.edit("PATCH", [], { policy });
  toast(`The policy is now ${policyLabel(policy)}.`);
}

function policyForm(feed) {
  const radios = Object.entries(POLICIES).map(([name, hint]) =>
    choice({ type: "radio", name: "policy", value: name, label: name, hint }),
  );
  const settings = {
    boundary: numberField({
      name: "kappa",
      label: "Kappa",
      inputmode: "text",
      hint: "How near to all or nothing counts as such. 0.25 if empty; “paper” is the paper's constant.",
    }),
    descent: numberField({ name: "step", label: "Step", hint: "The size of a nudge. Scaled to the network if empty." }),
  };
  const element = form({
    content: [choices("Policy to use", radios), Object.values(settings)],
    submit: "Save the policy",
    onsubmit: (values) => setPolicy(feed, policyIn(values)),
  });

  element.onchange = () => {
    for (const [name, setting] of Object.entries(settings)) setting.hidden = name !== element.elements.policy.value;
  };

  function show({ name, kappa = "", step = "" }) {
    for (const [field, value] of Object.entries({ policy: name, kappa, step })) element.elements[field].value = value;
    element.onchange();
  }

  return { element, show };
}

function policyIn(values) {
  const name = values.required("policy");
  if (name === "descent") return { name, step: values.number("step") };
  if (name !== "boundary") return { name };
  return { name, kappa: values.text("kappa")?.trim() === "paper" ? "paper" : values.number("kappa") };
}

function assumptionsCheck(feed) {
  const { findings, suggested_policy: name, suggestion_reason: reason } = feed.session.assumptions;
  const suggestion = h("span", h("b", `Suggested: ${name}. `), reason);
  return [notice("info", suggestion, usePolicyButton(feed, { name })), h("ul.rows", findings.map(finding))];
}

function finding({ name, holds, detail, products, resources }) {
  const concerned = [...products, ...resources];
  return h(
    "li",
    h(
      "span",
      h("b", ASSUMPTIONS[name] ?? capitalized(name)),
      h("span.detail", detail),
      concerned.length > 0 && h("span.detail", `Such as: ${concerned.join("; ")}.`),
    ),
    holds ? badge("good", "holds") : badge("warn", "fails"),
  );
}
