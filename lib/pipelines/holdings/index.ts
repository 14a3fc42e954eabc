import { pipeline } from '../../model/index.js';
import { dimCorporation } from './dim-corporation.js';
import { dimDate } from './dim-date.js';
import { dimInstitution } from './dim-institution.js';
import { dimProduct } from './dim-product.js';
import { factExecutiveSummary } from './fact-executive-summary.js';

export const holdings = pipeline('holdings', {
  description: 'The executive summary of card holdings, and its four dimensions.',
  tables: [dimDate, dimInstitution, dimCorporation, dimProduct, factExecutiveSummary],
});
