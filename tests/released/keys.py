"""The config's keys, in the form of a release's config_keys.txt."""

from solarnu.pipeline.config.schema import Config


def config_keys():
    schema = Config.model_json_schema()

    def keys(node, above):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        for choice in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from keys(choice, above)
        for key, inner in node.get("properties", {}).items():
            yield from (above + key, *keys(inner, f"{above}{key}."))
        if isinstance(node.get("additionalProperties"), dict):
            yield from keys(node["additionalProperties"], f"{above}*.")

    return list(dict.fromkeys(keys(schema, "")))
