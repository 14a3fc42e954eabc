select distinct unnest([{{ at(19, 60) }}, {{ at(79, 10) }}]) as company, {{ at(79, 10) }}::bigint as company_number
from {{ ref('finwire') }}
where kind = 'CMP'
