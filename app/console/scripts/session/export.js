// This module saves the decisions that match the filters as CSV. A long export shows progress and can be stopped.

import { getFile } from "../api.js";
import { whole } from "../format.js";
import { h, patch, saveFile } from "../ui/dom.js";
import { button } from "../ui/parts.js";
import { errorNotice } from "../ui/states.js";

const LABEL = "Export CSV";

export function exporter(feed, filter) {
  const messages = h("div");
  const control = button(LABEL, () => (running ? running.abort() : run()));
  let running = null;

  async function run() {
    running = new AbortController();
    const onprogress = (bytes) => patch(control, `Stop export (${whole(bytes / 1e6)} MB)`);
    patch(messages);
    onprogress(0);
    try {
      const parameters = { ...filter(), format: "csv" };
      const { file } = await getFile(feed.path("queries"), parameters, { signal: running.signal, onprogress });
      saveFile(file, `${feed.id}-ledger.csv`);
    } catch (error) {
      if (!running.signal.aborted) patch(messages, errorNotice(error));
    }
    running = null;
    patch(control, LABEL);
  }

  return { button: control, messages };
}
