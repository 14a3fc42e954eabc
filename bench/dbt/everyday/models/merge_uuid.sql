{{ config(materialized='incremental', unique_key='id') }}

select * exclude (op) from {{ items('varchar') }}
qualify row_number() over (partition by id) = 1
