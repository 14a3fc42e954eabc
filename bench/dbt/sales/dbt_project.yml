name: sales
profile: bench
flags:
  send_anonymous_usage_stats: false
models:
  sales:
    +materialized: table
