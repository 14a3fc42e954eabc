select *
from {{ sales_csv('fact_sales', {
    'transaction_id': 'bigint', 'customer_id': 'bigint', 'product_id': 'bigint',
    'sales_date': 'date', 'quantity': 'integer', 'unit_price': 'decimal(18,4)'
}) }}
