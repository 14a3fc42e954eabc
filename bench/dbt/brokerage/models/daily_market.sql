with sent as (
    select day::date as day, symbol, close::decimal(10, 2) as close, high::decimal(10, 2) as high, low::decimal(10, 2) as low, volume::bigint as volume
    from {{ files('daily_market', 'flag seq day symbol close high low volume', '|') }}
    qualify row_number() over (partition by symbol, day order by seq::bigint desc) = 1
)
select sent.*, version_id
from sent
asof join {{ ref('dim_security') }} as version on version.symbol = sent.symbol and sent.day >= version.day
