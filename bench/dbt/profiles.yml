bench:
  target: local
  outputs:
    local:
      type: duckdb
      path: "{{ env_var('BENCH_OUT') }}/dbt.duckdb"
      threads: 2
      config_options:
        autoinstall_known_extensions: false
