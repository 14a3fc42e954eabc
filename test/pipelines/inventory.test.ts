import { inventory } from '../../lib/pipelines/inventory/index.js';
import { describeRows } from '../support/cases.js';
import { failStatements } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const clock = { now: '2025-06-30T15:00:00Z' };
// Midnight 30, 90 and 365 days before that day, and the moment before each.
const [ON_30, PAST_30] = ['2025-05-31 00:00:00', '2025-05-30 23:59:59.999999'];
const [ON_90, PAST_90] = ['2025-04-01 00:00:00', '2025-03-31 23:59:59.999999'];
const [ON_365, PAST_365] = ['2024-06-30 00:00:00', '2024-06-29 23:59:59.999999'];
const SOURCE = { load_date: null, update_date: null, source_system: 'ERP' };

let warehouse;
beforeAll(async () => (warehouse = await openWarehouse(inventory)));
const rowsOf = (table, valid, cases) =>
  describeRows(
    () => warehouse,
    `inventory.${table}`,
    (id) => ({ ...valid(id), ...SOURCE }),
    cases,
    clock,
  );

rowsOf('dim_product', (id) => ({ Product_ID: id, Product_Name: 'iPhone 14', Category: 'Toys' }), [
  [
    {},
    {
      product_id: 1,
      product_key: 1,
      source_product_id: 1,
      product_code: 'PRD_000001',
      product_name: 'Iphone 14',
      source_system: 'ERP',
    },
  ],
  [
    {},
    {
      effective_start_date: '2025-06-30 15:00:00.000000',
      effective_end_date: '9999-12-31 00:00:00.000000',
      is_current: true,
    },
  ],
  [{ load_date: ON_365 }, { effective_start_date: `${ON_365}.000000`, product_status: 'DISCONTINUED' }],
  [
    { load_date: ON_365, update_date: ON_90 },
    { effective_start_date: `${ON_90}.000000`, product_status: 'ACTIVE' },
  ],
  [{ update_date: PAST_90 }, { product_status: 'INACTIVE' }],
  [{ update_date: ON_365 }, { product_status: 'INACTIVE' }],
  [{ update_date: PAST_365 }, { product_status: 'DISCONTINUED' }],
  [{ Product_ID: 1234567 }, { product_code: 'PRD_1234567' }],
  [{ Product_Name: '  ' }, { product_name: 'UNKNOWN_PRODUCT', category_name: 'General', subcategory_name: 'Other' }],
  [{ Product_Name: "ÉCRAN  o'neil-x" }, { product_name: "Écran  O'neil-x" }],
  [{ Category: 'MOBILE electronics' }, { category_name: 'Electronics', subcategory_name: 'Mobile Devices' }],
  [{ Category: 'Laptop Furniture' }, { category_name: 'Furniture', subcategory_name: 'Computing' }],
  [{ Category: 'clothing' }, { category_name: 'Apparel' }],
  [{ Category: ' ' }, ['Missing category']],
  [{ Product_ID: null }, ['Missing product_id']],
  [{ update_date: 'soon' }, ['Invalid update_date']],
]);

const place = (address_line1, city, state_province, country) => ({ address_line1, city, state_province, country });
rowsOf('dim_warehouse', (id) => ({ Warehouse_ID: id, Location: 'New York, NY, USA', Capacity: 100_000 }), [
  [
    {},
    {
      warehouse_code: 'WH_000001',
      warehouse_name: 'Warehouse 1 - New York',
      capacity: 100_000,
      warehouse_type: 'LARGE_DISTRIBUTION',
    },
  ],
  [{ Capacity: 99_999 }, { warehouse_type: 'MEDIUM_DISTRIBUTION', ...place(null, 'New York', 'NY', 'USA') }],
  [{ Capacity: 50_000 }, { warehouse_type: 'MEDIUM_DISTRIBUTION' }],
  [{ Capacity: 49_999 }, { warehouse_type: 'SMALL_DISTRIBUTION' }],
  [{ Capacity: 10_000 }, { warehouse_type: 'SMALL_DISTRIBUTION' }],
  [{ Capacity: 9999 }, { warehouse_type: 'LOCAL_STORAGE' }],
  [{ Capacity: null }, { warehouse_type: 'LOCAL_STORAGE' }],
  [{ Capacity: 'big' }, ['Invalid capacity']],
  [{ Location: 'Miami' }, place(null, 'Miami', 'UNKNOWN', 'UNKNOWN')],
  [{ Location: 'Austin ,TX' }, place(null, 'Austin', 'TX', 'UNKNOWN')],
  [{ Location: 'Leeds, , UK' }, place(null, 'Leeds', 'UNKNOWN', 'UK')],
  [{ Location: '1 Dock Rd, Newark, NJ, USA' }, place('1 Dock Rd', 'Newark', 'NJ', 'USA')],
  [{ Location: 'Unit 4,1 Dock Rd, Newark, NJ, USA' }, place('Unit 4, 1 Dock Rd', 'Newark', 'NJ', 'USA')],
  [{ Location: null }, { warehouse_name: 'Warehouse 14 - UNKNOWN', ...place(null, 'UNKNOWN', 'UNKNOWN', 'UNKNOWN') }],
]);

const contact = (contact_phone, contact_email) => ({ contact_phone, contact_email });
rowsOf('dim_supplier', (id) => ({ Supplier_ID: id, Supplier_Name: 'acme CORP', Contact_Number: '+1-555-123-4567' }), [
  [
    {},
    {
      supplier_code: 'SUP_000001',
      supplier_name: 'Acme Corp',
      supplier_rating: 'INACTIVE',
      ...contact('+1-555-123-4567', null),
    },
  ],
  [
    { Supplier_Name: null, Contact_Number: null },
    { supplier_name: 'UNKNOWN_SUPPLIER', ...contact(null, null) },
  ],
  [{ Contact_Number: 'Supplier@Example.com' }, contact(null, 'supplier@example.com')],
  [{ Contact_Number: 'invalid-contact' }, contact(null, null)],
  [{ Contact_Number: '(12) 34.56' }, contact(null, null)],
  [{ Contact_Number: '(12) 34.567' }, contact('(12) 34.567', null)],
  [{ Contact_Number: '123456789012345' }, contact('123456789012345', null)],
  [{ Contact_Number: '1234567890123456' }, contact(null, null)],
  [{ Contact_Number: '555 123 4567 x2' }, contact(null, null)],
  [{ load_date: ON_30 }, { supplier_rating: 'NEW_SUPPLIER' }],
  [{ load_date: PAST_30, update_date: ON_90 }, { supplier_rating: 'ACTIVE' }],
  [{ load_date: PAST_30, update_date: PAST_90 }, { supplier_rating: 'INACTIVE' }],
]);

rowsOf(
  'dim_customer',
  (id) => ({
    Customer_ID: id,
    Customer_Name: 'summit stores',
    Email: 'A.b_c%d+e-f@Mail-1.Example.co',
    Credit_Limit: 0,
  }),
  [
    [
      {},
      {
        customer_code: 'CUST_00000001',
        customer_name: 'Summit Stores',
        contact_email: 'a.b_c%d+e-f@mail-1.example.co',
        credit_limit: '0.00',
      },
    ],
    [
      { Customer_Name: '', Credit_Limit: null },
      { customer_name: 'UNKNOWN_CUSTOMER', credit_limit: '10000.00', customer_segment: 'INACTIVE_CUSTOMER' },
    ],
    ...['a@example.c', 'a@example', 'a b@example.com', '@example.com', 'a@ex_ample.com', null].map((Email) => [
      { Email },
      { contact_email: null },
    ]),
    [{ load_date: ON_90 }, { customer_segment: 'NEW_CUSTOMER' }],
    [{ load_date: PAST_90, update_date: ON_365 }, { customer_segment: 'ACTIVE_CUSTOMER' }],
    [{ load_date: PAST_90, update_date: PAST_365 }, { customer_segment: 'INACTIVE_CUSTOMER' }],
  ],
);

test('a contact that becomes null is counted, and one that was blank is not', async () => {
  const { warned } = await warehouse.load({
    'dim_customer/w.csv': csv('Customer_ID,Customer_Name,Email', '801,a,a@example', '802,b,', '803,c,c@example.com'),
    'dim_supplier/w.csv': csv('Supplier_ID,Supplier_Name,Contact_Number', '801,a,none', '802,b,', '803,c,555 123 4567'),
  });
  expect(warned).toMatchObject([{ rows: 1 }, { rows: 1 }]);
});

describe('dim_date', () => {
  let days;
  beforeAll(async () => {
    await warehouse.load({ 'dim_product/empty.csv': csv('Product_ID,Product_Name,Category') }, clock);
    days = await warehouse.objects('SELECT * FROM inventory.dim_date ORDER BY date_key');
  });

  test("every day agrees with JavaScript's calendar", () => {
    const expected = Array.from({ length: 4018 }, (_, index) => {
      const day = new Date(Date.UTC(2020, 0, 1 + index));
      const [year, month, weekday] = [day.getUTCFullYear(), day.getUTCMonth() + 1, day.getUTCDay()];
      const ordinal = (date) => (date - Date.UTC(date.getUTCFullYear(), 0, 0)) / 86_400_000;
      const thursday = new Date(Date.UTC(2020, 0, 1 + index + 4 - (weekday || 7)));
      const quarter = Math.ceil(month / 3);
      return {
        date_key: year * 10_000 + month * 100 + day.getUTCDate(),
        full_date: day.toISOString().slice(0, 10),
        day_of_week: weekday + 1,
        day_name: ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'][weekday],
        day_of_month: day.getUTCDate(),
        day_of_year: ordinal(day),
        week_of_year: Math.ceil(ordinal(thursday) / 7),
        month_number: month,
        month_name: 'January February March April May June July August September October November December'.split(' ')[
          month - 1
        ],
        quarter_number: quarter,
        quarter_name: `Q${quarter}`,
        year_number: year,
        is_weekend: weekday === 0 || weekday === 6,
        fiscal_year: month >= 4 ? year + 1 : year,
        fiscal_quarter: [4, 1, 2, 3][quarter - 1],
      };
    });
    expect(days).toMatchObject(expected);
  });

  test('holidays fall on their own dates, and Juneteenth only from 2021', () => {
    const holidaysIn = (year) =>
      days
        .filter((day) => day.is_holiday && day.year_number === year)
        .map((day) => day.full_date.slice(5))
        .join(' ');
    expect(holidaysIn(2020)).toBe('01-01 01-20 02-17 05-25 07-04 09-07 10-12 11-11 11-26 12-25');
    expect(holidaysIn(2021)).toBe('01-01 01-18 02-15 05-31 06-19 07-04 09-06 10-11 11-11 11-25 12-25');
    expect(holidaysIn(2029)).toBe('01-01 01-15 02-19 05-28 06-19 07-04 09-03 10-08 11-11 11-22 12-25');
    expect(days.slice(0, 2).map((day) => day.holiday_name)).toEqual(["New Year's Day", null]);
  });
});

test('an empty input completes, and the passing of days refreshes columns without a new version', async () => {
  const products = () =>
    warehouse.rows(
      'SELECT product_id, product_status, batch_id FROM inventory.dim_product WHERE source_product_id = 4',
    );
  const [[id, , batch]] = await products();
  expect(
    await warehouse.loadOne('dim_supplier/empty.csv', csv('Supplier_ID,Supplier_Name,Contact_Number'), {
      now: '2025-07-01',
    }),
  ).toMatchObject(completed({}));
  expect(await products()).toEqual([[id, 'INACTIVE', batch]]);

  const { runId } = await warehouse.loadOne(
    'dim_product/new.csv',
    csv('Product_ID,Product_Name,Category', '500,Kite,Toys'),
    { now: '2027-01-01' },
  );
  expect(await products()).toEqual([[id, 'DISCONTINUED', batch]]);
  expect(await warehouse.ledger.audit.table(runId, 'dim_product')).toMatchObject({ statements: 4 });
});

test.each([
  ['READ_ERROR', 'a corrupt input', 'Customer_ID,Customer_Name,Email\n1,"open'],
  ['TRANSFORMATION_ERROR', 'a failing statement', undefined, 'NUMERIC_VALUE_OUT_OF_RANGE: overflow'],
  ['WRITE_ERROR', 'a schema conflict', undefined, 'TYPE_MISMATCH: Insert query has mismatched column types'],
  ['WRITE_ERROR', 'a denied write', undefined, 'PERMISSION_DENIED: Access Denied'],
])(
  '%s: %s fails its table, and the others load',
  async (type, cause, content = csv('Customer_ID,Customer_Name,Email', '900,a,b'), message = undefined) => {
    const mock = failStatements(warehouse, (sql) => /^INSERT INTO \S+dim_customer/.test(sql), message);
    const result = await warehouse.load(
      { 'dim_customer/c.csv': content, 'dim_warehouse/w.csv': csv('Warehouse_ID,Location,Capacity', `900,${cause},1`) },
      { now: '2027-01-01' },
    );
    mock.restore();
    const { runId } = result.files[0];
    const { audit } = warehouse.ledger;
    expect([result.status, (await audit.run(runId)).status]).toEqual(['PARTIAL', 'PARTIAL']);
    expect(await audit.errors(runId)).toMatchObject([
      {
        errorId: expect.any(String),
        runId,
        table: 'dim_customer',
        type,
        description: expect.stringContaining(message ?? 'quote'),
      },
    ]);
    expect(await audit.tables(runId)).toMatchObject([
      { table: 'dim_customer', status: 'FAILED' },
      {
        ...{
          procedure: 'load_dim_warehouse',
          source: 'incoming/inventory/dim_warehouse/',
          target: expect.stringMatching(/inventory.dim_warehouse$/),
        },
        ...{ status: 'COMPLETED', counts: { read: 1 }, startedAt: expect.any(String), endedAt: expect.any(String) },
      },
    ]);
  },
);
