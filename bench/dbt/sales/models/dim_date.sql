select distinct on (date_value) date_value, region_id
from {{ sales_csv('dim_date', {'date_value': 'date', 'region_id': 'integer'}) }}
