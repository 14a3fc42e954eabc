import { randomBytes } from 'node:crypto';
import { LocalHome } from '../../../lib/local/home.js';
import { compile } from '../../../lib/model/index.js';
import { homes } from '../../support/warehouse.js';
import { logCallsOf } from './calls.js';
import { TrinoEngine } from './trino.js';

homes.open = async (pipelines, { onTrino = expect.getState().testPath.includes('/test/pipelines/'), ...options }) => {
  // Every test shares the one server.
  const databasePrefix = onTrino ? `t${randomBytes(4).toString('hex')}_` : '';
  const openEngine = onTrino ? async (_home, s3Root) => TrinoEngine.onFiles(s3Root) : undefined;
  const home = await LocalHome.open({ ...options, plan: compile(pipelines, { databasePrefix }), openEngine });
  logCallsOf(home);
  return home;
};
