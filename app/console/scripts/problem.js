// This module represents a failed request, in the form of the service's problem documents.

export class Problem extends Error {
  constructor({ status = 0, code, detail, errors = [] }) {
    // A fault of an uploaded file points to its part of the form, which means nothing to the user.
    super(detail.replace(/^\/(history|network): /, ""));
    Object.assign(this, { status, code, errors });
  }

  /** Return whether the service or its database gave no answer, in which case trying again may help. */
  get isAway() {
    return this.code === "away" || [502, 503, 504].includes(this.status);
  }
}

/** Return a problem for a field that the page itself can tell is wrong, before anything is sent. */
export function fieldProblem(name, detail) {
  return new Problem({ code: "invalid_input", detail, errors: [{ parameter: name, detail }] });
}
