"""All that a program may have been written against, as facts. A later release may only add to them."""

import importlib
import inspect
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path

import click
from prometheus_client.parser import text_string_to_metric_families

import app
from app.cli.main import main


def surface(api, secret):
    """Facts by subject. A metric's labels show only once it has counted, so `api` must have sold."""
    metrics = api.get("/metrics", headers={"Authorization": f"Bearer {secret}"}).text
    subjects = {
        **_operations(api.get("/openapi.json").json()),
        **dict(_commands(main, "bidprice")),
        **dict(_exports()),
        "settings": {
            f"BIDPRICE_{name.upper()}" for name in type(api.app.state.service.settings).model_fields
        },
        "metrics": _metrics(metrics),
    }
    return {subject: sorted(facts) for subject, facts in subjects.items()}


def _operations(document):
    schemas, found = document["components"]["schemas"], {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            facts = {f"id {operation['operationId']}", f"role {operation.get('x-role')}"}
            for parameter in operation.get("parameters", ()):
                name = f"{parameter['in']}:{parameter['name']}"
                facts |= {name, *_fields(parameter["schema"], schemas, name, sent=True)}
                if not parameter.get("required"):
                    facts.add(f"{name} optional")
            for content in operation.get("requestBody", {}).get("content", {}).values():
                facts.update(_fields(content["schema"], schemas, "body", sent=True))
            for status, response in operation["responses"].items():
                for content in response.get("content", {}).values() if status < "300" else ():
                    facts.update(_fields(content.get("schema", {}), schemas, status, sent=False))
            found[f"{method.upper()} {path}"] = facts
    return found


def _fields(schema, schemas, at, sent):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for alternative in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _fields(alternative, schemas, at, sent)
    for value in schema.get("enum", [schema["const"]] if "const" in schema else ()):
        yield f"{at}={value}"
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _fields(inner, schemas, f"{at}.*", sent)
    for name, inner in schema.get("properties", {}).items():
        yield f"{at}.{name}"
        if sent and name not in schema.get("required", ()):
            yield f"{at}.{name} optional"
        yield from _fields(inner, schemas, f"{at}.{name}", sent)


def _commands(command, name):
    facts = set()
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        is_argument = parameter in arguments
        spellings = [*parameter.opts, *parameter.secondary_opts]
        for flag in [f"argument {arguments.index(parameter)}"] if is_argument else spellings:
            facts |= {flag, *(f"{flag}={choice}" for choice in getattr(parameter.type, "choices", ()))}
            if not parameter.required:
                facts.add(f"{flag} optional")
            if parameter.envvar:
                facts.add(f"{flag} from {parameter.envvar}")
    yield name, facts
    if isinstance(command, click.Group):
        context = click.Context(command)
        for each in command.list_commands(context):
            yield from _commands(command.get_command(context, each), f"{name} {each}")


def _metrics(text):
    families = [each for each in text_string_to_metric_families(text) if not each.name.endswith("_created")]
    samples = [sample for family in families for sample in family.samples]
    return {each.name for each in samples} | {f"{s.name} by {label}" for s in samples for label in s.labels}


def _exports():
    root = Path(app.__file__).parent
    for file in sorted(root.rglob("__init__.py")):
        package = importlib.import_module(".".join(file.parent.relative_to(root.parent).parts))
        for name in getattr(package, "__all__", ()):
            yield f"{package.__name__}.{name}", set(_uses(getattr(package, name)))


def _uses(exported):
    if inspect.isclass(exported):
        if not issubclass(exported, Enum | Exception):
            yield from _calls(exported, "")
        ours = [base for base in exported.__mro__ if base.__module__.startswith("app.")]
        names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
        names |= {field.name for field in fields(exported)} if is_dataclass(exported) else set()
        for name in names:
            if not name.startswith(("_", "model_")):
                yield f".{name}"
                if inspect.isfunction(method := getattr(exported, name, None)):
                    yield from _calls(method, f".{name}")
    elif callable(exported):
        yield from _calls(exported, "")


def _calls(function, at):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{at}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{at}({parameter.name}) at {position}"
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if variadic or parameter.default is not parameter.empty:
            yield f"{at}({parameter.name}) optional"
