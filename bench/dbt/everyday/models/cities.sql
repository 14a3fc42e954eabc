select
    *,
    row_number() over (order by city, day) as city_id,
    lead(day, 1, date '9999-12-31') over (partition by city order by day) as ends
from read_csv('{{ env_var("BENCH_FILE") }}', header = true, columns = {'city': 'varchar', 'day': 'date', 'size': 'bigint'})
