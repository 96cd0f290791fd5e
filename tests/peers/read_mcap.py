"""Read a recording with the mcap package, by its index and as a stream, and print what it holds."""

import collections
import json
import sys

from mcap.exceptions import EndOfFile
from mcap.reader import NonSeekingReader, make_reader

KINDS = {"number": (int, float, type(None)), "string": str, "boolean": bool, "object": dict}


def check(value, schema):
    """Only the kinds of schema that Foxglove takes."""
    assert isinstance(value, KINDS[schema["type"]]), (value, schema)
    for name, field in schema["properties"].items() if schema["type"] == "object" else ():
        check(value[name], field)


def read(reader):
    counts, first, last_ns = collections.Counter(), {}, 0
    try:
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            assert message.log_time >= last_ns
            value, last_ns = json.loads(message.data), message.log_time
            check(value, json.loads(schema.data))
            counts[channel.topic] += 1
            first.setdefault(channel.topic, value)
    except EndOfFile:
        pass
    return {"counts": counts, "first": first}


with open(sys.argv[1], "rb") as file:
    make = NonSeekingReader if "--stream" in sys.argv else make_reader
    print(json.dumps(read(make(file, validate_crcs=True))))
