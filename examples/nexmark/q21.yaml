# Add channel id: that of a known channel, or else the one in the bid's URL.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q21 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - set:
          channelId: >-
            {'apple': '0', 'google': '1', 'facebook': '2', 'baidu': '3'}[?value.channel.lower()]
            .or(regex.extract(value.url, '[&?]channel_id=([^&]*)')).orValue(null)
      - filter: value.channelId != null
      - drop: [url, time, extra]
    sinks:
      - file: { path: out/q21 }
