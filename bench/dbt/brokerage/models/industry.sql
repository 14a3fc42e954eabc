select id, name, sector from {{ files('industry', 'id name sector', '|') }}
