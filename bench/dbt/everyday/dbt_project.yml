name: everyday
profile: bench
flags:
  send_anonymous_usage_stats: false
models:
  everyday:
    +materialized: table
