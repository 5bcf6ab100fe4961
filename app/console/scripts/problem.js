// A request that failed, as the service's problem documents describe one.

export class Problem extends Error {
  constructor({ status = 0, code, detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, code, errors });
  }

  /** The service, or its database, gave no answer: trying again may help. */
  get isAway() {
    return this.code === "away" || [502, 503, 504].includes(this.status);
  }
}

/** For what the page can tell is wrong with a field before sending it. */
export function fieldProblem(name, detail) {
  return new Problem({ code: "invalid_input", detail, errors: [{ parameter: name, detail }] });
}
