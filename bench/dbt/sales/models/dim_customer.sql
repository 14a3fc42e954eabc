select distinct on (customer_id) customer_id, customer_segment
from {{ sales_csv('dim_customer', {'customer_id': 'bigint', 'customer_segment': 'varchar'}) }}
