"""What a program written against one OpenAPI document would miss in another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass
class Comparison:
    old: Json
    new: Json

    def breaks(self) -> Iterator[str]:
        for path, operations in self.old["paths"].items():
            for method, old in operations.items():
                new = self.new["paths"].get(path, {}).get(method)
                where = f"{method.upper()} {path}"
                yield from self._operation(where, old, new) if new else [f"{where} is gone"]

    def _operation(self, where: str, old: Json, new: Json) -> Iterator[str]:
        if old["operationId"] != new["operationId"]:
            yield f"{where} has another operationId"
        for key in ("x-listeners", "security"):
            yield from (f"{where} lost {one} from {key}" for one in old[key] if one not in new[key])
        if new["security"] and not old["security"]:
            yield f"{where} needs credentials"
        yield from self._schema(f"{where} parameters", _parameters(old), _parameters(new), is_input=True)

        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{where} needs a body"
        yield from self._content(f"{where} body", old_body, new_body, is_input=True)
        for status, reply in old["responses"].items():
            if status in new["responses"]:
                yield from self._content(f"{where} {status}", reply, new["responses"][status], is_input=False)
            else:
                yield f"{where} {status} is gone"

    def _content(self, where: str, old: Json, new: Json, is_input: bool) -> Iterator[str]:
        for media_type, content in old.get("content", {}).items():
            if now := new.get("content", {}).get(media_type):
                yield from self._schema(where, content["schema"], now["schema"], is_input)
            else:
                yield f"{where} lost {media_type}"

    def _schema(self, where: str, old: Json, new: Json, is_input: bool) -> Iterator[str]:
        """Every form that could be sent must still be taken, and every form that now comes back must be an old one."""
        olds, news = _forms(old, self.old), _forms(new, self.new)
        for form in olds if is_input else news:
            pairs = [(form, other) for other in news] if is_input else [(other, form) for other in olds]
            attempts = [list(self._form(where, was, now, is_input)) for was, now in pairs]
            yield from min(attempts, key=len)

    def _form(self, where: str, old: Json, new: Json, is_input: bool) -> Iterator[str]:
        yield from (f"{where} has another {key}" for key in ("type", "format") if old.get(key) != new.get(key))
        yield from (f"{where} lost {one}" for one in old.get("enum", []) if one not in new.get("enum", [one]))
        was_required, is_required = set(old.get("required", [])), set(new.get("required", []))
        if is_input:
            yield from (f"{where}.{name} is now required" for name in is_required - was_required)
            yield from (f"{where} has a tighter {key}" for key in _tighter_limits(old, new))
        else:
            yield from (f"{where}.{name} may be missing" for name in was_required - is_required)
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self._schema(f"{where}.{name}", field, new["properties"][name], is_input)
            else:
                yield f"{where}.{name} is gone"
        if "items" in old:
            yield from self._schema(f"{where}[]", old["items"], new.get("items", {}), is_input)


def _parameters(operation: Json) -> Json:
    """As the schema of one object."""
    named = {f"{one['in']} {one['name']}": one for one in operation["parameters"]}
    required = [name for name, one in named.items() if one["required"]]
    return {"properties": {name: one["schema"] for name, one in named.items()}, "required": required}


def _tighter_limits(old: Json, new: Json) -> Iterator[str]:
    yield from (key for key in ("maxLength", "maxItems", "maximum") if new.get(key, 1e99) < old.get(key, 1e99))
    yield from (key for key in ("minLength", "minItems", "minimum") if new.get(key, -1e99) > old.get(key, -1e99))
    yield from (key for key in ("enum", "pattern") if key in new and key not in old)


def _forms(schema: Json, document: Json) -> list[Json]:
    """The alternatives that a schema allows, each with its references followed and its parts joined."""
    if "$ref" in schema:
        return _forms(document["components"]["schemas"][schema["$ref"].rsplit("/", 1)[1]], document)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [form for choice in choices for form in _forms(choice, document)]
    if isinstance(schema.get("type"), list):
        return [{"type": kind} if kind == "null" else {**schema, "type": kind} for kind in schema["type"]]
    if "allOf" in schema:
        parts = [form for part in schema["allOf"] for form in _forms(part, document)]
        properties = {name: field for part in parts for name, field in part.get("properties", {}).items()}
        required = [name for part in parts for name in part.get("required", [])]
        return [{"type": "object", "properties": properties, "required": required}]
    return [schema]
