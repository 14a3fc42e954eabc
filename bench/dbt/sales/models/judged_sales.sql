{{ config(materialized='view') }}

select
    sale.* exclude (filename),
    filename as source_file,
    sale.rowid + 2 as source_line,
    row_number() over (partition by transaction_id, product_id order by sale.rowid) as line_position,
    customer_segment,
    region_id,
    case
        when transaction_id is null or sale.customer_id is null or sales_date is null or coalesce(quantity, 0) <= 0 then 'rejected'
        when customer.customer_id is null or date_value is null then 'held'
        else 'valid'
    end as status,
    '{{ invocation_id }}' as batch_id,
    timestamp '{{ run_started_at.strftime("%Y-%m-%d %H:%M:%S") }}' as load_timestamp
from {{ ref('staged_sales') }} as sale
left join {{ ref('dim_customer') }} as customer on customer.customer_id = sale.customer_id
left join {{ ref('dim_date') }} on date_value = sales_date
