with sent as (
    select
        sent_at, day,
        {{ at(19, 4) }}::integer as year,
        {{ at(23, 1) }}::integer as quarter,
        {{ date_at(24) }} as quarter_start,
        {{ date_at(32) }} as posted,
        {{ at(40, 17) }}::decimal(17,2) as revenue,
        {{ at(57, 17) }}::decimal(17,2) as earnings,
        {{ at(74, 12) }}::decimal(17,2) as eps,
        {{ at(86, 12) }}::decimal(17,2) as diluted_eps,
        {{ at(98, 12) }}::decimal(17,2) as margin,
        {{ at(110, 17) }}::decimal(17,2) as inventory,
        {{ at(127, 17) }}::decimal(17,2) as assets,
        {{ at(144, 17) }}::decimal(17,2) as liabilities,
        {{ at(161, 13) }}::bigint as shares,
        {{ at(174, 13) }}::bigint as diluted_shares,
        {{ at(187, 60) }} as company
    from {{ ref('finwire') }}
    where kind = 'FIN'
    qualify row_number() over (partition by company, year, quarter order by sent_at desc) = 1
)
select sent.*, named.company_number, version_id
from sent
join {{ ref('company_ref') }} as named using (company)
asof join {{ ref('dim_company') }} as version on version.company_number = named.company_number and sent.day >= version.day
