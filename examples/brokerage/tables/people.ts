import { bigint, date, history, integer, merge, table, text } from 'sluice';
import { COMMAS } from './reference';

export const dimBroker = table('dim_broker', {
  description: 'One row per broker. The file has all employees.',
  input: {
    ...{ broker_id: bigint(), manager_id: bigint(), first_name: text(), last_name: text(), initial: text() },
    ...{ job_code: integer().notStored(), branch: text(), office: text(), phone: text() },
  },
  read: COMMAS,
  ignore: { 'No broker': 'job_code IS DISTINCT FROM 314' },
  write: merge({ key: ['broker_id'] }),
});

export const prospect = table('prospect', {
  description: "One row per version of a prospect. Each file is the whole list, as of the day in its folder's name.",
  input: {
    ...{ agency_id: text(), last_name: text(), first_name: text(), initial: text(), gender: text() },
    ...{ address1: text(), address2: text(), postcode: text(), city: text(), state: text(), country: text() },
    ...{ phone: text(), income: bigint(), cars: integer(), children: integer(), marital_status: text() },
    ...{ age: integer(), credit_rating: integer(), own_or_rent: text(), employer: text(), cards: integer() },
    net_worth: bigint(),
    day: date().fromPath(/(\d{4}-\d\d-\d\d)/),
  },
  // An employer's name may begin like a totals row.
  read: { ...COMMAS, totals: 'keep' },
  write: history({ entity: 'prospect', key: ['agency_id'], startsAt: ['day'], snapshot: true }),
});
