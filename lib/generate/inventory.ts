import { GOODS, TRADES, type Maker, type Row } from './maker.js';
import { timeText, type Random } from './random.js';

const CATEGORIES = ['Electronics - Mobile', 'Electronics - Laptop', 'Office Furniture', 'Clothing', 'Kitchen'];
const LOCATIONS = [
  'Miami',
  'Austin, TX',
  'Leeds, West Yorkshire, UK',
  '12 Dock Road, Newark, NJ, USA',
  'Lyon, Rhône, France',
];

/** Every fourth row is a later state of the entity before it. */
function changing(
  table: string,
  header: string,
  values: (random: Random, id: number) => Row,
  faults: Maker['faults'],
): Maker {
  return {
    table,
    header: `${header},load_date,update_date,source_system`,
    row(random, index) {
      const isChange = index % 4 === 3;
      const id = index + 1 - Math.floor((index + 1) / 4);
      return [
        id,
        ...values(random, id),
        timeText(-(id % 400)),
        timeText((isChange ? 200 : 0) + random.next() * 150),
        'ERP',
      ];
    },
    faults,
  };
}

const firm = (random: Random, kind: string): string => `${random.pick(TRADES)} ${kind}`.toLowerCase();

export const inventory: Maker[] = [
  changing(
    'dim_product',
    'Product_ID,Product_Name,Category',
    (random) => [random.pick(GOODS).toUpperCase(), random.pick(CATEGORIES)],
    [
      [0, ''],
      [1, ''],
      [2, ''],
    ],
  ),
  changing(
    'dim_warehouse',
    'Warehouse_ID,Location,Capacity',
    (random) => [random.pick(LOCATIONS), random.between(1, 150) * 1000],
    [
      [1, ''],
      [2, 'large'],
    ],
  ),
  changing(
    'dim_supplier',
    'Supplier_ID,Supplier_Name,Contact_Number',
    (random, id) => [
      firm(random, 'supplies'),
      random.chance(70) ? `+1-202-555-01${random.between(10, 99)}` : `orders${id}@example.com`,
    ],
    [
      [0, ''],
      [2, 'ask at the desk'],
    ],
  ),
  changing(
    'dim_customer',
    'Customer_ID,Customer_Name,Email,Credit_Limit',
    (random, id) => [firm(random, 'stores'), `Accounts${id}@example.com`, random.between(1, 50) * 1000],
    [
      [2, 'not an address'],
      [3, ''],
      [3, 'unlimited'],
    ],
  ),
];
