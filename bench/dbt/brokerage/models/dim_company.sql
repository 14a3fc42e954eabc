with sent as (
    select
        sent_at, day, place,
        {{ at(19, 60) }} as name,
        {{ at(79, 10) }}::bigint as company_number,
        {{ at(89, 4) }} as status_id,
        {{ at(93, 2) }} as industry_id,
        {{ at(95, 4) }} as sent_rating,
        {{ date_at(99) }} as founded,
        {{ at(107, 80) }} as address1,
        {{ at(187, 80) }} as address2,
        {{ at(267, 12) }} as postcode,
        {{ at(279, 25) }} as city,
        {{ at(304, 20) }} as state,
        {{ at(324, 24) }} as country,
        {{ at(348, 46) }} as chief,
        {{ at(394, 150) }} as description,
        case when regexp_full_match(sent_rating, 'AAA|CC|C|D|(AA|A|BBB|BB|B|CCC)[+-]?') then sent_rating end as rating,
        not regexp_matches(rating, '^(A|BBB)') as is_low_grade
    from {{ ref('finwire') }}
    where kind = 'CMP'
), named as (
    select sent.*, status_type.name as status, industry.name as industry
    from sent
    join {{ ref('status_type') }} on status_type.id = status_id
    join {{ ref('industry') }} on industry.id = industry_id
)
from ({{ versions('named', 'company_number', 'name, status, industry, rating, founded, address1, address2, postcode, city, state, country, chief, description') }})
