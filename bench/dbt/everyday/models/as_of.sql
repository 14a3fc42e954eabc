{{ config(materialized='incremental', incremental_strategy='append') }}

select item.* exclude (op), city_id, size
from {{ items() }} as item
join {{ ref('cities') }} as version on version.city = item.city and item.day >= version.day and item.day < version.ends
