import { bigint, classify, table, text, withinDays } from '../../model/index.js';
import { code, displayName, emailIn, historyOf, isEmail, SOURCE_COLUMNS } from './conventions.js';

const IS_PHONE = "regexp_like(regexp_replace(contact_number, '[ +().-]'), '^[0-9]{7,15}$')";

export const dimSupplier = table('dim_supplier', {
  description: 'One row per version of a supplier.',
  input: {
    supplier_id: bigint().storedAs('source_supplier_id'),
    supplier_name: text(),
    contact_number: text().notStored(),
    ...SOURCE_COLUMNS,
  },
  warn: { 'Neither a phone number nor an e-mail address': `NOT ${IS_PHONE} AND NOT ${isEmail('contact_number')}` },
  derive: {
    supplier_code: code('SUP', 'supplier_id', 6),
    supplier_name: displayName('supplier_name', 'UNKNOWN_SUPPLIER'),
    contact_phone: text()
      .describe('The contact_number, if it has 7 to 15 digits and otherwise only spaces and +-().')
      .as(`CASE WHEN ${IS_PHONE} THEN contact_number END`),
    contact_email: emailIn('contact_number'),
    supplier_rating: text()
      .refreshedDaily()
      .as(classify({ NEW_SUPPLIER: withinDays('load_date', 30), ACTIVE: withinDays('update_date', 90) }, 'INACTIVE')),
  },
  write: historyOf('supplier'),
});
