"""Confluent's own client, as a peer. It takes a job as JSON, and prints what it has read."""

import json
import sys
import uuid
from datetime import UTC, date, datetime, time
from decimal import Decimal
from importlib import import_module

from confluent_kafka import Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    header_schema_id_serializer,
    prefix_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONDeserializer, JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufDeserializer, ProtobufSerializer
from confluent_kafka.serialization import SerializationContext
from google.protobuf.json_format import MessageToDict, ParseDict

# The compiled schema imports Confluent's decimal, which the client has under another name.
for name in ("confluent", "confluent.type"):
    sys.modules[name] = import_module(f"confluent_kafka.schema_registry.{name}")
prices_pb2, shop_pb2 = import_module("prices_pb2"), import_module("shop_pb2")

job = json.load(sys.stdin)
registry = SchemaRegistryClient({"url": job["url"], "basic.auth.user.info": "user:secret"})


def referring(schema_type, schema, name, other):
    subject = f"customer-{schema_type}"
    registry.register_schema(subject, Schema(json.dumps(other), schema_type))
    return Schema(json.dumps(schema), schema_type, [SchemaReference(name, subject, 1)])


def avro(conf):
    def logical(base, name, **more):
        return {"type": base, "logicalType": name, **more}

    types = {
        "id": "long",
        "customer": "Customer",
        "price": logical("bytes", "decimal", precision=9, scale=2),
        "debt": logical("fixed", "decimal", precision=30, scale=4, size=13) | {"name": "Debt"},
        "day": logical("int", "date"),
        "opens": logical("long", "time-micros"),
        "at": ["null", logical("long", "timestamp-micros")],
        "local": logical("long", "local-timestamp-millis"),
        "token": logical("string", "uuid"),
    }
    fields = [{"name": name, "type": type} for name, type in types.items()]
    fields.append({"name": "note", "type": ["null", "string"], "default": "none"})
    order = {"type": "record", "name": "Order", "namespace": "my-shop", "fields": fields}
    customer = {"type": "record", "name": "my-shop.Customer", "fields": [{"name": "name", "type": "string"}]}
    value = {
        "id": -(2**63),
        "customer": {"name": "Zoë"},
        "price": Decimal("19.99"),
        "debt": Decimal("-12345678901234567890.1230"),
        "day": date(1969, 12, 31),
        "opens": time(8, 30, 0, 250),
        "at": datetime(2024, 5, 1, 12, 0, 0, 250, UTC),
        "local": datetime(2024, 5, 1, 12),
        "token": uuid.UUID(int=1),
    }
    return [
        (AvroSerializer(registry, '"bytes"', conf=conf), b"\x00\xff"),
        (AvroSerializer(registry, referring("AVRO", order, "customer.avsc", customer), conf=conf), value),
    ]


def protobuf(conf):
    order = {
        "id": -(2**63),
        "serial": 2**64 - 1,
        "debt": -(2**53) - 1,
        "hash": 2**53 - 1,
        "change": -5,
        "weight": 0.5,
        "status": "LOST",
        "history": ["PAID", "UNKNOWN", 7],
        "customer": {"full_name": "Zoë"},
        "friends": {str(2**60): {}},
        "coupon": 0,
        "cash": False,
        "placed_at": "1969-12-31T23:59:59.000000250Z",
        "delay": "-1.500s",
        "count": 0,
        "extra": {"list": [1.5, None, "a", False, {}]},
        "attachment": {"@type": "type.googleapis.com/shop.Key", "region": 1},
        "total": {"currency_code": "EUR", "units": 19},
        "price": {"value": "B88=", "scale": 2},
    }
    messages = [shop_pb2.Key(id=b"\x00\xff"), ParseDict(order, shop_pb2.Events.Order())]
    return [(ProtobufSerializer(type(one), registry, conf), one) for one in messages]


def jsonSchema(conf):
    order = {"type": "object", "properties": {"id": {"type": "integer"}, "customer": {"$ref": "customer.json"}}}
    schema = referring("JSON", order, "customer.json", {"required": ["name"]})
    return [
        (JSONSerializer('{"type": "integer"}', registry, conf=conf), 7),
        (JSONSerializer(schema, registry, conf=conf), {"id": 2**63 - 1, "customer": {"name": "Zoë"}}),
    ]


def write(format, topic, copy):
    """Writes one message with ids in prefixes and one with GUIDs in headers, and registers for `copy`."""
    producer = Producer({"bootstrap.servers": job["brokers"]})
    for framing in (prefix_schema_id_serializer, header_schema_id_serializer):
        parts, headers = {}, []
        for part, (serialize, value) in zip(("key", "value"), globals()[format]({"schema.id.serializer": framing})):
            serialize(value, SerializationContext(copy, part, []))
            parts[part] = serialize(value, SerializationContext(topic, part, headers))
        producer.produce(topic, **parts, headers=headers)
    assert producer.flush(60) == 0


def deserializer(format, message_type):
    if format == "avro":
        return AvroDeserializer(registry)
    if format == "jsonSchema":
        return JSONDeserializer(None, schema_registry_client=registry)
    deserialize = ProtobufDeserializer(message_type, schema_registry_client=registry)
    return lambda *given: MessageToDict(deserialize(*given))


def read(format, topic, is_price=False):
    """Gives Python's own spelling of each key and value."""
    key = deserializer(format, shop_pb2.Key)
    value = deserializer(format, prices_pb2.Price if is_price else shop_pb2.Events.Order)
    settings = {"group.id": "peer", "enable.auto.commit": False, "enable.partition.eof": True}
    consumer = Consumer({"bootstrap.servers": job["brokers"], "fetch.wait.max.ms": 20, **settings})
    consumer.assign([TopicPartition(topic, 0, 0)])
    found = []
    while not (message := consumer.poll()).error():
        headers = message.headers()
        pair = [
            message.key() and key(message.key(), SerializationContext(topic, "key", headers)),
            value(message.value(), SerializationContext(topic, "value", headers)),
        ]
        found.append(json.dumps(pair, default=repr, sort_keys=True))
    assert message.error().code() == KafkaError._PARTITION_EOF, message.error()
    consumer.close()
    return found


print(json.dumps([globals()[job["action"]](*call) for call in job["calls"]]))
