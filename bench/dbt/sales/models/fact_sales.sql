{{ config(materialized='incremental', unique_key=['transaction_id', 'product_id', 'line_position']) }}

select * exclude (status), quantity * unit_price::decimal(28, 4) as total_sales_amount
from {{ ref('judged_sales') }}
where status = 'valid'
