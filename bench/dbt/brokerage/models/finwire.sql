select strptime(line[1:15], '%Y%m%d-%H%M%S') as sent_at, sent_at::date as day, line[16:18] as kind, line, filename, place
from {{ files('finwire', 'line', '^') }}
