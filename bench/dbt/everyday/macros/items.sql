{% macro items(id_type='bigint') %}
(
    select
        *,
        regexp_extract(parse_filename(filename), '^.{10}')::date as day,
        '{{ invocation_id }}' as batch_id,
        timestamp '{{ run_started_at.strftime("%Y-%m-%d %H:%M:%S") }}' as load_timestamp
    from read_csv('{{ env_var("BENCH_FILE") }}', header = true, auto_detect = false, filename = true, columns = {
        'id': '{{ id_type }}', 'name': 'varchar', 'city': 'varchar', 'price': 'decimal(10,2)', 'op': 'varchar'
    })
)
{% endmacro %}
