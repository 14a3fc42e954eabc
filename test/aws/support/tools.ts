if (!process.env.SLUICE_TEST_TOOLS) throw new Error('Run these tests with "npm run test:aws".');

/** The servers and programs that tools/run.js has made ready. */
export const tools = JSON.parse(process.env.SLUICE_TEST_TOOLS);
