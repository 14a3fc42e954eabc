{% macro sales_csv(table, columns) %}
read_csv('{{ env_var("BENCH_DATA") }}/sales/{{ table }}/*.csv', header = true, auto_detect = false, filename = true, columns = {{ columns }})
{% endmacro %}
