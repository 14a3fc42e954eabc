select * from {{ files('dim_broker', 'broker_id manager_id first_name last_name initial job_code branch office phone') }}
where job_code = '314'
