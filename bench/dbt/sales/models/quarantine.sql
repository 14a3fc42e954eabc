select
    * exclude (line_position),
    concat_ws('; ',
        case when transaction_id is null then 'Missing TransactionID' end,
        case when customer_id is null then 'Missing CustomerID' end,
        case when sales_date is null then 'Missing sales_date' end,
        case when coalesce(quantity, 0) <= 0 then 'Invalid Quantity' end,
        case when status = 'held' and customer_segment is null then 'Unknown customer' end,
        case when status = 'held' and region_id is null then 'Unknown date' end
    ) as reasons
from {{ ref('judged_sales') }}
where status <> 'valid'
