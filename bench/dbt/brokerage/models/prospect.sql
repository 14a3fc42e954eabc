{% set facts = 'last_name first_name initial gender address1 address2 postcode city state country phone income cars children marital_status age credit_rating own_or_rent employer cards net_worth' %}
with sent as (
    select * exclude (folder_day), folder_day as day from {{ files('prospect', 'agency_id ' ~ facts) }}
), every_day as (
    select *, place is null as is_gone
    from (select distinct agency_id from sent) cross join (select distinct day from sent)
    left join sent using (agency_id, day)
)
from ({{ versions('every_day', 'agency_id', 'is_gone, ' ~ facts.split() | join(', '), 'place desc') }})
where not is_gone
