name: brokerage
profile: bench
flags:
  send_anonymous_usage_stats: false
models:
  brokerage:
    +materialized: table
