{% snapshot history_snapshot %}
{{ config(
    unique_key='id', strategy='check', check_cols=['name', 'city', 'price'], hard_deletes='invalidate'
) }}
select * exclude (op) from {{ items() }}
{% endsnapshot %}
