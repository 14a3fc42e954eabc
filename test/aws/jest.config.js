import base from '../../jest.config.js';

export default {
  ...base,
  rootDir: '../..',
  // The pipeline tests run on Trino here. The workflow tests run again for the sake of the calls that they make.
  testMatch: ['aws', 'pipelines', 'workflow'].map((folder) => `<rootDir>/test/${folder}/**/*.test.ts`),
  testPathIgnorePatterns: [],
  setupFilesAfterEnv: ['<rootDir>/test/aws/support/setup.ts'],
  testTimeout: 900_000,
};
