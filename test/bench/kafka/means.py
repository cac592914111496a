"""The stream workload on Quix Streams. Arguments: BROKER GROUP INPUT OUTPUT."""

import sys

from quixstreams import Application
from quixstreams.dataframe.windows import Count, Mean

broker, group, source, target = sys.argv[1:]
begun = False


def event_time(value, *_):
    global begun
    if not begun:
        begun = True
        print("first record", file=sys.stderr, flush=True)
    return value["time"]


app = Application(
    broker_address=broker,
    consumer_group=group,
    auto_offset_reset="earliest",
    processing_guarantee="exactly-once",
    commit_interval=1.0,
    loglevel="WARNING",
)
(
    app.dataframe(app.topic(source, timestamp_extractor=event_time))
    .filter(lambda reading: reading["temp"] > 0)
    .apply(lambda reading: {**reading, "tempF": reading["temp"] * 1.8 + 32})
    .tumbling_window(60_000)
    .agg(mean=Mean("tempF"), count=Count())
    .final(closing_strategy="partition")
    .to_topic(app.topic(target))
)
app.run()
