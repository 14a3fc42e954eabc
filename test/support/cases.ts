import { csvOf } from './folders.js';

/**
 * Loads one file with a row per case, and makes a test of each. A case is `[change to the valid row, expected]`, where
 * `expected` is some of the stored row's columns, or the reasons for its rejection.
 */
export function describeRows(warehouseOf, table, valid, cases, options = {}) {
  describe(table, () => {
    let outcomes;
    beforeAll(async () => {
      const warehouse = warehouseOf();
      const rows = cases.map(([change], index) => ({ ...valid(index + 1), ...change }));
      const { status } = await warehouse.loadOne(`${table}/cases.csv`, csvOf(valid(0), rows), options);
      expect(status).toBe('COMPLETED');
      const stored = await warehouse.objects(`SELECT * FROM ${table} WHERE source_file = 'cases.csv'`);
      const rejected = await warehouse.rejects(table);
      outcomes = new Map([
        ...stored.map((row) => [row.source_line, row]),
        ...rejected.map(({ line, reasons }) => [line, reasons]),
      ]);
    });

    test.each(cases.map(([change, expected], index) => [change, expected, index + 2]))(
      '%j gives %j',
      (_, expected, line) => {
        expect(outcomes.get(line)).toMatchObject(expected);
      },
    );
  });
}
