import { bigint, classify, integer, table, text } from '../../model/index.js';
import { code, historyOf, SOURCE_COLUMNS } from './conventions.js';

const afterAddress = (place: number) =>
  text()
    .describe(`Part ${place} of the location, after any address; UNKNOWN if missing.`)
    .as(`coalesce(nullif(trim(split_part(location, ',', address_parts + ${place})), ''), 'UNKNOWN')`);

export const dimWarehouse = table('dim_warehouse', {
  description: 'One row per version of a warehouse.',
  input: {
    warehouse_id: bigint().storedAs('source_warehouse_id'),
    location: text().notStored(),
    capacity: bigint(),
    ...SOURCE_COLUMNS,
  },
  derive: {
    warehouse_code: code('WH', 'warehouse_id', 6),
    warehouse_name: text().as("'Warehouse ' || CAST(warehouse_id AS varchar) || ' - ' || city"),
    warehouse_type: text().as(
      classify(
        {
          LARGE_DISTRIBUTION: 'capacity >= 100000',
          MEDIUM_DISTRIBUTION: 'capacity >= 50000',
          SMALL_DISTRIBUTION: 'capacity >= 10000',
        },
        'LOCAL_STORAGE',
      ),
    ),
    address_parts: integer().notStored().as("greatest(cardinality(split(location, ',')) - 3, 0)"),
    address_line1: text()
      .describe('Whatever comes before the last three parts of the location.')
      .as("nullif(array_join(transform(slice(split(location, ','), 1, address_parts), part -> trim(part)), ', '), '')"),
    city: afterAddress(1),
    state_province: afterAddress(2),
    country: afterAddress(3),
  },
  write: historyOf('warehouse'),
});
