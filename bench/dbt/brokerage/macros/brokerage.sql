{% macro files(table, columns, separator=',', header=false) %}
(
    select *, try_cast(regexp_extract(filename, '(\d{4}-\d\d-\d\d)/[^/]*$', 1) as date) as folder_day, row_number() over () as place
    from read_csv(
        '{{ env_var("BENCH_DATA") }}/brokerage/{{ table }}/**', auto_detect = false, filename = true, header = {{ header }},
        delim = '{{ separator }}', quote = '', columns = { {% for name in columns.split() %}'{{ name }}': 'varchar', {% endfor %} }
    )
)
{% endmacro %}

{% macro at(start, length) %}nullif(trim(substr(line, {{ start }}, {{ length }})), ''){% endmacro %}

{% macro date_at(start) %}strptime({{ at(start, 8) }}, '%Y%m%d')::date{% endmacro %}

{# The last row of each key and day starts a version, if it differs from the one before. #}
{% macro versions(rows, key, tracked, last='sent_at desc, place desc') %}
with daily as (
    select * from {{ rows }} qualify row_number() over (partition by {{ key }}, day order by {{ last }}) = 1
), changed as (
    select * from daily
    qualify ({{ tracked }}) is distinct from lag(({{ tracked }})) over (partition by {{ key }} order by day)
)
select
    *,
    row_number() over (order by {{ key }}, day) as version_id,
    lead(day) over (partition by {{ key }} order by day) as until,
    until is null as is_current
from changed
{% endmacro %}
