{{ config(materialized='incremental', unique_key='id', post_hook="delete from {{ this }} where op = 'D'") }}

select * from {{ items() }} as change
{% if is_incremental() %}
where not exists (select 1 from {{ this }} as stored where stored.id = change.id and stored.day > change.day)
qualify row_number() over (partition by id order by day desc) = 1
{% endif %}
