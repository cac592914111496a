manifest: word-count.yaml
tests:
  - name: a comment gives each of its words once, whatever the case
    given:
      comments: ["Slow, SLOW ferry to the café."]
    expect:
      words:
        - { _key: slow, word: slow, times: 2 }
        - { _key: ferry, word: ferry, times: 1 }
        - { _key: café, word: café, times: 1 }

  - name: totals run on from comment to comment
    given:
      comments: ["Rain, rain", "The rain was warm", "…"]
    expect:
      totals:
        - { _key: rain, total: 2 }
        - { _key: rain, total: 3 }
        - { _key: warm, total: 1 }
