"""Enriches a topic with Quix Streams, and prints each result as a line of JSON."""

import base64
import json
import sys

from quixstreams import Application
from quixstreams.dataframe.joins.lookups import QuixConfigurationService

brokers, readings, events, token, count, wanted = sys.argv[1:]
app = Application(broker_address=brokers, consumer_group=readings, auto_offset_reset="earliest")
lookup = QuixConfigurationService(app.topic(events), app_config=app.config, quix_sdk_token=token)


def field_of(spec):
    if spec.get("bytes"):
        return lookup.bytes_field(type=spec["type"], default=spec["default"])
    return lookup.json_field(
        spec["path"], spec["type"], first_match_only=not spec.get("all"), default=spec["default"]
    )


def show(value):
    print(json.dumps(value, default=lambda data: base64.b64encode(data).decode()), flush=True)


fields = {name: field_of(spec) for name, spec in json.loads(wanted).items()}
topic = app.topic(readings, timestamp_extractor=lambda value, *_: value["time"])
app.dataframe(topic).join_lookup(
    lookup, fields, on=lambda value, key: f"{value['site']}/{value['sensor']}"
).update(show)
app.run(count=int(count))
