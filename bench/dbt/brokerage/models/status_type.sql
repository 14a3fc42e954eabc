select id, name from {{ files('status_type', 'id name', '|') }}
