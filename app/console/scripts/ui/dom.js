// This module builds elements and updates them in place. A string only ever becomes a text node.

const handlerNames = new WeakMap();

/**
 * Build an element, as in h("a.button", {href, onclick}, ...children). The attributes may be left out. Children may be
 * nested in arrays, and null, undefined, false and "" are skipped.
 */
export function h(selector, ...content) {
  return build((tag) => document.createElement(tag), selector, content);
}

export function svg(selector, ...content) {
  return build((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag), selector, content);
}

function build(create, selector, content) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element[name] = value;
      handlerNames.set(element, [...(handlerNames.get(element) ?? []), name]);
    } else if (value != null && value !== false) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  element.classList.add(...classes);
  element.append(...nodesOf(content));
  return element;
}

function nodesOf(content) {
  return content
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

/**
 * Make `parent` hold this content while keeping the nodes it has, so that focus and selection survive a live update.
 * Siblings that come and go are told apart by `data-key`. Do not use it for content with inputs.
 */
export function patch(parent, ...content) {
  const focused = document.activeElement;
  patchChildren(parent, nodesOf(content));
  // Moving a node takes the focus from it, so the focus is given back.
  if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
}

const keyOf = (node) => node.dataset?.key;

function patchChildren(parent, wanted) {
  const wantedKeys = new Set(wanted.map(keyOf));
  const keyed = new Map();
  for (const child of [...parent.children].filter((each) => keyOf(each) !== undefined)) {
    if (wantedKeys.has(keyOf(child))) keyed.set(keyOf(child), child);
    else child.remove();
  }
  wanted.forEach((node, position) => {
    const present = parent.childNodes[position] ?? null;
    const candidate = keyOf(node) === undefined ? present : keyed.get(keyOf(node));
    const isSame = candidate?.nodeName === node.nodeName && keyOf(candidate) === keyOf(node);
    if (isSame) patchNode(candidate, node);
    const placed = isSame ? candidate : node;
    if (placed !== present) parent.insertBefore(placed, present);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patchNode(node, wanted) {
  if (node instanceof Text) {
    if (node.data !== wanted.data) node.data = wanted.data;
    return;
  }
  for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  const handlers = handlerNames.get(wanted) ?? [];
  for (const name of [...(handlerNames.get(node) ?? []), ...handlers]) node[name] = wanted[name];
  handlerNames.set(node, handlers);
  patchChildren(node, [...wanted.childNodes]);
}

let lastId = 0;

export function freshId() {
  return `id-${++lastId}`;
}

export function saveFile(blob, name) {
  const url = URL.createObjectURL(blob);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
