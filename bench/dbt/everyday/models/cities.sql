select *, row_number() over (order by city, day) as city_id
from read_csv('{{ env_var("BENCH_FILE") }}', header = true, columns = {'city': 'varchar', 'day': 'date', 'size': 'bigint'})
