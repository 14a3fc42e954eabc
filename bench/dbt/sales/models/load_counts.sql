select 'read' as measure, null as reasons, count(*) as amount from {{ ref('staged_sales') }}
union all
select 'inserted', null, count(*) from {{ ref('fact_sales') }}
union all
select status, reasons, count(*) from {{ ref('quarantine') }} group by all
