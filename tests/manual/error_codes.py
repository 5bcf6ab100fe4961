"""Find every error code in the source of `app`, and write the table of docs/reference/errors.md.

    python -m tests.manual.error_codes

The codes and their statuses come from the source. The explanations are written in the page and are kept,
so a new code gets a row with an empty explanation for its author to fill in.
"""

import ast
import re
from http import HTTPStatus
from pathlib import Path

from app.api.http import problems
from app.rolling.edits import STAY_RULES

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/reference/errors.md"
TABLE_HEAD = "| Status | Code | Meaning |\n|---|---|---|\n"

# The codes that are computed while the service runs, by the expression that computes them.
COMPUTED = {
    "f'query_{status}'": [(409, "query_cancelled"), (409, "query_expired"), (409, "query_rejected")],
    "HTTPStatus(error.status_code).name.lower()": [(404, "not_found"), (405, "method_not_allowed")],
    "rule.value": [(409, name) for name in STAY_RULES],
    "refusal.code": [],
}


class CodeFinder(ast.NodeVisitor):
    """Collects the code of each call to a maker, which is a class or function that makes an error."""

    def __init__(self):
        self.codes = set()
        # Each maker's status, or None if its caller gives one.
        self.statuses = {kind.__name__: int(status) for kind, status in problems._STATUS.items()}
        self.statuses["problem"] = None
        # The place of `code` among a maker's arguments, where it is not the first.
        self.positions = {"problem": 1}
        # The refusals whose constructor takes no code, because it gives its parent a fixed one.
        self.fixed = {"InvalidInput", "InvalidParameter"}
        self.module = self.class_name = self.function = None

    def key_of(self, name):
        """Return the key of a maker. A private name counts only within its own module."""
        return (self.module, name) if name and name.startswith("_") else name

    def visit_Module(self, node):
        self.module = node
        self.generic_visit(node)

    def visit_ClassDef(self, node):
        for base in {self.key_of(name_of(base)) for base in node.bases} & self.statuses.keys():
            self.statuses.setdefault(self.key_of(node.name), self.statuses[base])
        self.class_name = self.key_of(node.name)
        self.generic_visit(node)

    def visit_FunctionDef(self, node):
        outer, self.function = self.function, node
        self.generic_visit(node)
        self.function = outer

    visit_AsyncFunctionDef = visit_FunctionDef

    def visit_Call(self, node):
        self.generic_visit(node)
        name = self.key_of(name_of(node.func))
        if name_of(node.func) == "__init__" and self.class_name in self.statuses:
            name = self.class_name
        elif name not in self.statuses or name in self.fixed:
            return
        named = [each.attr for each in node.args if ast.unparse(each).startswith("HTTPStatus.")]
        status = int(HTTPStatus[named[0]]) if named else self.statuses[name]
        position = self.positions.get(name, 0)
        given = [each.value for each in node.keywords if each.arg == "code"] + node.args[position:]
        if given:
            self.add(status, given[0])

    def add(self, status, code):
        text = ast.unparse(code)
        if isinstance(code, ast.Constant):
            self.codes.add((status, code.value))
        elif text in COMPUTED:
            self.codes.update(COMPUTED[text])
        elif text == "code":
            self.add_wrapper(status)
        else:
            raise ValueError(f"cannot tell which codes `{text}` gives; list them in COMPUTED")

    def add_wrapper(self, status):
        """Take the enclosing function for a maker, since it passes its argument `code` on to one."""
        arguments = self.function.args
        names = [each.arg for each in arguments.args if each.arg != "self"]
        self.statuses[self.key_of(self.function.name)] = status
        self.positions[self.key_of(self.function.name)] = names.index("code")
        if default := dict(zip(reversed(names), reversed(arguments.defaults), strict=False)).get("code"):
            self.add(status, default)


def name_of(node):
    return getattr(node, "attr", None) or getattr(node, "id", None)


def codes_in(sources):
    """Return the status and the code of every error that these modules make."""
    modules = [ast.parse(source) for source in sources]
    finder, makers = CodeFinder(), 0
    # A maker may be called before its definition is met, so the search repeats until it finds no new one.
    while makers < len(finder.statuses):
        makers = len(finder.statuses)
        for module in modules:
            finder.visit(module)
    return finder.codes


def codes_in_app():
    return codes_in(path.read_text("utf-8") for path in sorted((ROOT / "app").rglob("*.py")))


def explanations_in(page):
    return dict(re.findall(r"^\| \d+ \| `(\w+)` \| ?(.*?) ?\|$", page, re.MULTILINE))


def with_table(page, codes):
    """Return the page with a row for each of these codes and no other. The table must end the page."""
    explanations = explanations_in(page)
    rows = (f"| {status} | `{code}` | {explanations.get(code, '')} |\n" for status, code in sorted(codes))
    return page.partition(TABLE_HEAD)[0] + TABLE_HEAD + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(with_table(PAGE.read_text("utf-8"), codes_in_app()), "utf-8")
