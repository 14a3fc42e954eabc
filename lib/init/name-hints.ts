/** What the words of a column's name say about its values, in the languages that exports most often come in. */
const has =
  (words: string) =>
  (name: string): boolean =>
    new RegExp(words).test(name);

/** Next month it may have cents, even if it has none today. */
export const isMoney = has(
  'price|amount|cost|total|revenue|balance|fee|tax|rate|debit|credit|spend|budget|sales|profit|discount|refund|betrag|saldo|umsatz|preis|bedrag|montant|solde|importe|importo|valor|kwota|castka|belopp',
);

/** Digits that are no quantity, and whose zeros matter. */
export const isCode = has(
  '(^|_)(zip|zipcode|postal|postcode|plz|phone|telephone|tel|fax|mobile|code|sku|ean|upc|gtin|isbn|iban|fips|cusip|ref|reference|referentie|referenz|account|konto|kontonummer|blz)(_\\d+|_?(no|nr|num|number))?$|._(no|nr|num|number)$',
);

export const isTimeName = has(
  'dat(e|um|a$|o$)|day|time|fecha|(^|_)(dia|tag|dt|jour|on|at)$|buchung|valuta|created|updated',
);

/** One of the file's own rows is known by it. */
export const mayBeKey = has(
  '(^|_)(id|uuid|guid)$|^(transaction|txn|order|invoice|payment|booking|ticket|trade)_?(id|no|nr|number|ref|reference)$',
);
