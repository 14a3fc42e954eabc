{% set name, facts = 'last_name first_name initial ', 'gender tier born ' %}
{% set address, emails, taxes = 'address1 address2 postcode city state country ', 'email1 email2 ', 'local_tax_id national_tax_id ' %}
{% set phones %}{% for number in range(12) %}phone{{ number }} {% endfor %}{% endset %}
{% set tracked = ('status tax_id ' ~ name ~ facts ~ address ~ emails ~ phones ~ taxes).split() %}
with sent as (
    select *, acted_at::timestamp::date as day, if(action = 'INACT', 'INAC', 'ACTV') as status
    from {{ files('customer_actions', 'action acted_at customer_number tax_id ' ~ facts ~ name ~ address ~ emails ~ phones ~ taxes ~ 'account tax_status broker_id account_name', header=true) }}
    where action in ('NEW', 'UPDCUST', 'INACT')
    union all by name
    select *, folder_day as day
    from {{ files('customer_changes', 'flag seq customer_number tax_id status ' ~ name ~ facts ~ address ~ phones ~ emails ~ taxes, '|') }}
), filled as (
    select customer_number, day, place, {% for column in tracked %}last_value(nullif(trim({{ column }}), '') ignore nulls) over earlier as {{ column }}, {% endfor %}
    from sent
    window earlier as (partition by customer_number order by day, place)
)
from ({{ versions('filled', 'customer_number', tracked | join(', '), 'place desc') }})
