"""What a client of an old OpenAPI document would miss in a new one."""

UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def losses(old, new):
    comparison = _Comparison(old, new)
    for path, methods in old["paths"].items():
        for method, operation in methods.items():
            if (now := new["paths"].get(path, {}).get(method)) is None:
                yield f"{method} {path} is gone"
            else:
                yield from (f"{method} {path}: {loss}" for loss in comparison.operation(operation, now))


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new = old["components"]["schemas"], new["components"]["schemas"]

    def operation(self, old, new):
        if old["operationId"] != new["operationId"]:
            yield "its operationId changed"
        yield from self._schema(_parameters(old), _parameters(new), "parameters", sent=True)
        yield from self._content(old.get("requestBody", {}), new.get("requestBody", {}), "body", sent=True)
        for status, response in old["responses"].items():
            if status not in new["responses"]:
                yield f"{status} is gone"
            else:
                yield from self._content(response, new["responses"][status], status, sent=False)

    def _content(self, old, new, where, sent):
        yield from (f"{where} lost {header}" for header in old.get("headers", {}).keys() - new.get("headers", {}))
        for media_type, content in old.get("content", {}).items():
            if media_type not in new.get("content", {}):
                yield f"{where} lost {media_type}"
            else:
                yield from self._schema(content["schema"], new["content"][media_type]["schema"], where, sent)

    def _schema(self, old, new, where, sent):
        """Each old alternative must live on in a new one. What is answered may not take a new type, such as null."""
        # An auction that is answered is one that was sent, or is there to be sent, so it grows as requests do.
        sent = sent or old.get("$ref", "").endswith("/Auction")
        before, after = list(_alternatives(old, self._old)), list(_alternatives(new, self._new))
        for one in before:
            candidates = [other for other in after if _kind(other) == _kind(one)]
            found = (list(self._plain(one, other, where, sent)) for other in candidates)
            yield from min(found, key=len, default=[f"{where} is no longer {_kind(one)}"])
        if not sent and (added := {one.get("type") for one in after} - {one.get("type") for one in before}):
            yield f"{where} may now be {added}"
        if sent and old.get("default") != new.get("default"):
            yield f"{where} has another default"

    def _plain(self, old, new, where, sent):
        if "enum" in new and not set(old.get("enum", [object()])) <= set(new["enum"]):
            yield f"{where} has fewer values"
        was, now = set(old.get("required", ())), set(new.get("required", ()))
        yield from (f"{where}/{name} changed whether it is required" for name in (now - was if sent else was - now))
        if sent:
            yield from (f"{where} has a stricter {word}" for word in _stricter(old, new))
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}/{name} is gone"
            else:
                yield from self._schema(field, new["properties"][name], f"{where}/{name}", sent)
        for word in ("items", "additionalProperties"):
            if isinstance(old.get(word), dict):
                yield from self._schema(old[word], new.get(word) or {}, f"{where}/*", sent)


def _parameters(operation):
    """As the schema of an object."""
    named = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
    required = [name for name, each in named.items() if each["required"]]
    return {"properties": {name: each["schema"] for name, each in named.items()}, "required": required}


def _alternatives(schema, components):
    if "$ref" in schema:
        yield from _alternatives(components[schema["$ref"].rsplit("/", 1)[1]], components)
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        for option in options:
            yield from _alternatives(option, components)
    else:
        yield schema | ({"enum": [schema["const"]]} if "const" in schema else {})


def _kind(schema):
    """Its JSON type, or for an order, which one it is."""
    return schema.get("properties", {}).get("type", {}).get("const") or schema.get("type")


def _stricter(old, new):
    yield from (word for word in UPPER_BOUNDS if word in new and new[word] < old.get(word, float("inf")))
    yield from (word for word in LOWER_BOUNDS if word in new and new[word] > old.get(word, -float("inf")))
    # Patterns cannot be compared, so one may only gain alternatives at its end.
    yield from (word for word in ("pattern", "format") if word in new and not _extends(new[word], old.get(word)))


def _extends(new, old):
    return old is not None and (new == old or new.startswith(old.removesuffix(")$") + "|"))
