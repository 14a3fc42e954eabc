import { append, bigint, date, feed, history, integer, table, text, timestamp, type Column } from 'sluice';
import { PIPES } from './reference';

const texts = (...names: string[]) => Object.fromEntries(names.map((name) => [name, text()]));

// Both layouts have these groups of columns, in another order.
const FACTS = { gender: text(), tier: integer(), born: date() };
const NAME = texts('last_name', 'first_name', 'initial');
const ADDRESS = texts('address1', 'address2', 'postcode', 'city', 'state', 'country');
const EMAILS = texts('email1', 'email2');
const PHONES = texts(
  ...[1, 2, 3].flatMap((n) => ['country', 'area', 'local', 'extension'].map((part) => `phone${n}_${part}`)),
);
const TAXES = texts('local_tax_id', 'national_tax_id');

const numbered = (columns: Record<string, Column>) =>
  Object.fromEntries(Object.entries(columns).map(([name, column], index) => [name, column.aliases(String(index))]));

export const customerActions = table('customer_actions', {
  description: 'One row per action on a customer or an account. The first line numbers the columns.',
  input: numbered({
    ...{ action: text(), acted_at: timestamp(), customer_number: bigint(), tax_id: text() },
    ...{ ...FACTS, ...NAME, ...ADDRESS, ...EMAILS, ...PHONES, ...TAXES },
    ...{ account: bigint(), tax_status: integer(), broker_id: bigint(), account_name: text() },
  }),
  write: append(),
});

export const customerChanges = table('customer_changes', {
  description: "One row per change to a customer. It starts on the day in its folder's name.",
  input: {
    ...{ flag: text(), seq: bigint(), customer_number: bigint(), tax_id: text(), status: text() },
    ...{ ...NAME, ...FACTS, ...ADDRESS, ...PHONES, ...EMAILS, ...TAXES },
    day: date().fromPath(/(\d{4}-\d\d-\d\d)/),
  },
  read: PIPES,
  write: append(),
});

const CUSTOMER = {
  customer_number: bigint(),
  tax_id: text(),
  ...NAME,
  ...FACTS,
  ...ADDRESS,
  ...EMAILS,
  ...PHONES,
  ...TAXES,
};
const shared = Object.keys(CUSTOMER).join(', ');

export const dimCustomer = table('dim_customer', {
  description: 'One row per version of a customer. A blank keeps the value before it.',
  source: feed({
    from: [customerActions, customerChanges],
    sql: `SELECT CAST(acted_at AS date) AS day, if(action = 'INACT', 'INAC', 'ACTV') AS status, ${shared}
      FROM customer_actions WHERE action IN ('NEW', 'UPDCUST', 'INACT')
      UNION ALL
      SELECT day, status, ${shared} FROM customer_changes`,
  }),
  input: { day: date(), status: text(), ...CUSTOMER },
  write: history({ entity: 'customer', key: ['customer_number'], startsAt: ['day'], partial: true }),
});
