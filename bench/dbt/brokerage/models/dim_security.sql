with sent as (
    select
        sent_at, day, place,
        {{ at(19, 15) }} as symbol,
        {{ at(34, 6) }} as issue,
        {{ at(40, 4) }} as status,
        {{ at(44, 70) }} as name,
        {{ at(114, 6) }} as exchange,
        {{ at(120, 13) }}::bigint as shares,
        {{ date_at(133) }} as first_trade,
        {{ date_at(141) }} as first_trade_on_exchange,
        {{ at(149, 12) }}::decimal(12,2) as dividend,
        {{ at(161, 60) }} as company
    from {{ ref('finwire') }}
    where kind = 'SEC'
), named as (
    from sent join {{ ref('company_ref') }} using (company)
)
from ({{ versions('named', 'symbol', 'issue, status, name, exchange, shares, first_trade, first_trade_on_exchange, dividend, company_number') }})
